# Baseline: gradient-boosted trees (needs the lightgbm extra)
name: lightgbm
# Empty, and named so that choosing either keeps the aligned inputs.
search: {}
ensemble: {}
# These hold unless a setting that belongs to lag inputs is given.
aligned:
  features: {name: aligned, products: false}
