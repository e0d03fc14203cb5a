"""Material laws as the solver runs them: the compiled two-layer law or a user's own,
the driver of a single point, and the fit of the law to tests."""
