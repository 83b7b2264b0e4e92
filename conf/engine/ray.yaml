# Spread a folder of Parquet files over a Ray cluster
name: ray
