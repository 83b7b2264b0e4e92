# Bayesian search; layer by layer for edRVFL
name: tpe
