# Baseline: convolutional network
name: cnn
