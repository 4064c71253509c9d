"""Which inputs drive a result: one estimator for each kind of sample."""
