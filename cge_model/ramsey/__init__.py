"""The two-sector growth model with perfect foresight of Rattsø and Stokke (2007)."""
