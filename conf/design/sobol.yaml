method: sobol
