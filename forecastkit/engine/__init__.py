"""One fit and its forecasts over a folder of Parquet files, a part at a time: here, or on a Ray cluster."""
