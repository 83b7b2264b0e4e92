# Baseline: multilayer perceptron
name: mlp
