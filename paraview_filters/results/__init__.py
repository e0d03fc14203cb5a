"""From a foreign dataset to checked histories:
its fields, conventions and cycle, and the spool that holds them."""
