"""The cross-validation campaign: the calculator's answers against the simulator's counts."""
