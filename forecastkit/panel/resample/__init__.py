"""Turning a file's rows into the series that were asked for: increments, sums and coarser steps."""
