"""Strategies, intervals, the Forecaster and saving."""
