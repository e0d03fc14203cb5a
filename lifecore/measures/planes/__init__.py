"""The plane on which a history is largest as one cycle:
by a search for a crack that opens, and exactly for one that shears."""
