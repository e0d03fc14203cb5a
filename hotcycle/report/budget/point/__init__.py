"""A hotspot as a material point: its cycle again, with another card, strain, temperature or
hold, and what that does to its life."""
