"""Economics and numerics. Knows nothing of Hydra, Ray or the results folder."""
