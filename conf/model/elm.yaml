# Extreme learning machine: one random layer
name: elm
