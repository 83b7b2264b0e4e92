# Baseline: dual-stage attention RNN
name: darnn
