"""Solvers for any square Pyomo model: the fast solver, and Ipopt."""
