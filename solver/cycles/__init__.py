"""From single steps to the stabilised cycle: the driver, the choice of steps,
the judgement of drift and ratcheting, and the recovery of nodal values."""
