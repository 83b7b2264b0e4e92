# Transformer loads and oil temperature, as seven series
name: etth1
