# Ensemble deep RVFL (the default)
name: edrvfl
# These hold unless a setting that belongs to lag inputs is given.
aligned:
  layers: 2
  scale: 1.0
  loss: absolute
  ensemble: {name: blend}
