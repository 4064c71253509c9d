"""Models of the user's own: any square Pyomo model, with shocks, sweeps and tables found in it."""
