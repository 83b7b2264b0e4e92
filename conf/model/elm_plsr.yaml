# Baseline: wavelet ELMs combined by partial least squares
name: elm_plsr
