# Discrete wavelet transform
name: dwt
