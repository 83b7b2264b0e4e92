# Baseline: Gaussian process
name: gp
