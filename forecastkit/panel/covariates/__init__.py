"""Covariates that come in files of their own, and the vintages of their values."""
