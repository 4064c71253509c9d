"""From Parquet to summaries and the report. Imports neither the models nor the runner."""
