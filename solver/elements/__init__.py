"""Integration over cells and faces: scikit-fem's bases on our meshes,
and the arrays at integration points that the compiled passes read."""
