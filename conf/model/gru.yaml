# Baseline: GRU
name: gru
