"""Gao et al. 2022: the edRVFL."""
