# Baseline: wavelet high-order fuzzy cognitive map
name: whfcm
