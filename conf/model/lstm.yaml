# Baseline: LSTM
name: lstm
