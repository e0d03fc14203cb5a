"""From a case, as a file or as Python objects, to the solver's problem.
Each kind of load is one class, which holds its keys and builds it."""
