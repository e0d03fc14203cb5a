"""What lets an interrupted solve go on:
its checkpoint, and the test of whether that belongs to the case."""
