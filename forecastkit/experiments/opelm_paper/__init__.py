"""Grigorievskiy et al. 2014: OP-ELM and long horizons."""
