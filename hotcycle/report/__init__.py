"""What a person looks at after a run:
the pictures and the page."""
