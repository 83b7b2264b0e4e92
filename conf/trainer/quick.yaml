# A short budget, to try a network out
name: lightning
epochs: 5
batches: 30
