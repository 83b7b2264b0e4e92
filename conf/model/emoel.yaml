# Variants of the default, evolved on one front and weighted by differential evolution
name: emoel
kind: rvfl
search: {name: moead, genome: blocks, populations: [14], evaluations: 300}
ensemble: {name: de}
aligned:
  scale: 1.0
  loss: absolute
