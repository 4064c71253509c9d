"""Large sensitivity studies of computable general equilibrium models."""
