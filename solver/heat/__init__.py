"""Transient conduction and its loads.
It gives a temperature cycle, and knows nothing of stress."""
