"""What a run keeps and judges: its output folder, checkpoint and provenance,
the assessment of a result, and how far to trust it."""
