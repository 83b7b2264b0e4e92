# Your own table: CSV, TSV, xlsx or Parquet
name: file
path: null
