"""One small unit for each life model: its constants, its damage parameter and its curve.
table.py lists them, and options.py holds the choices that modify them."""
