# Baseline: temporal convolutional network
name: tcn
