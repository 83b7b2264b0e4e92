# Empirical wavelet transform
name: ewt
