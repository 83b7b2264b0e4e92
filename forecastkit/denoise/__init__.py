"""Decompositions of past windows, in batches."""
