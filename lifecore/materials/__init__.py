"""What a material is: cards and their files, cyclic curves, and the law in plain NumPy.
Nothing here knows a history or a life model."""
