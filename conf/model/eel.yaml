# Variants of the default, evolved on two fronts and chosen by forward selection
name: eel
kind: rvfl
search: {name: moead, genome: blocks, populations: [10, 14], evaluations: 160}
ensemble: {name: sfs_ls}
aligned:
  scale: 1.0
  loss: absolute
