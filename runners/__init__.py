"""From a study file to Parquet: configuration, designs, execution and storage."""
