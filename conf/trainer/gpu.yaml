# Mixed precision on the first GPU
name: lightning
device: cuda
precision: bf16-mixed
