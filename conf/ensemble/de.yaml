# Weights by differential evolution
name: de
