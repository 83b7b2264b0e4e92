# Ensemble deep RVFL (the default)
name: edrvfl
# These hold unless a setting selects lag inputs.
aligned:
  layers: 2
  scale: 1.0
  loss: absolute
  ensemble: {name: blend}
