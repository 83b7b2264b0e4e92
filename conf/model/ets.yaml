# Exponential smoothing, estimated in each window
name: ets
