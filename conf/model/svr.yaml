# Baseline: support vector regression
name: svr
