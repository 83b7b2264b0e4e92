# Baseline: gradient-boosted trees (needs the lightgbm extra)
name: lightgbm
# Empty, and named so that choosing one keeps the aligned inputs.
ensemble: {}
# These hold unless a setting selects lag inputs.
aligned:
  features: {name: aligned, products: false}
