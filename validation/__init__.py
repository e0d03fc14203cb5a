"""Makes the built-in cards and the verification and validation pages. Not installed."""
