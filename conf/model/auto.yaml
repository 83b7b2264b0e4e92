# Starts from the default, and mixes in other models where validation shows a gain
name: auto
kind: edrvfl
layers: 2
search: {name: portfolio}
ensemble: {name: greedy}
aligned:
  scale: 1.0
  loss: absolute
