# CEEMDAN with an adaptive soft threshold
name: anr
