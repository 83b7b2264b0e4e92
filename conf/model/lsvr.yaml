# Baseline: linear support vector regression
name: lsvr
