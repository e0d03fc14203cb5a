"""The life models. table.py lists them."""
