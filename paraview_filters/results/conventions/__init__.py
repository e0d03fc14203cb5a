"""Units and tensor conventions: settled from options, names and data, or else left in doubt.
One file for each kind of guess, with its test against the data."""
