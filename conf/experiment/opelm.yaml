# Grigorievskiy et al. 2014: long horizons
name: opelm
