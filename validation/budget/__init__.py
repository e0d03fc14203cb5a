"""The error budget against the truth: full solves of the examples with one thing changed, and
fatigue tests that were left out of the fit."""
