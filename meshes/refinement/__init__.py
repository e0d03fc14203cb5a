"""Making a mesh finer: halving its edges, layers under a surface, and the shape of that surface.
It knows nothing of why."""
