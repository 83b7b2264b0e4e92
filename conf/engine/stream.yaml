# Go through a folder of Parquet files on this machine, a part at a time
name: stream
