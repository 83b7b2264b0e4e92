# Baseline: gradient-boosted trees (needs the lightgbm extra)
name: lightgbm
# Empty, and named so that choosing one keeps the aligned inputs.
ensemble: {}
# These hold unless a setting that belongs to lag inputs is given.
aligned:
  features: {name: aligned, products: false}
