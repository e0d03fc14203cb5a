"""The error budget of a hotspot: what each doubt can do to its life, the range that they make
together, and the life after a change of design."""
