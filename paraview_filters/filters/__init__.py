"""One file for each filter of the Fatigue menu,
and the base of those that loop over time."""
