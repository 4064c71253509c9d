"""The results folder: Parquet datasets that are whole at every moment."""
