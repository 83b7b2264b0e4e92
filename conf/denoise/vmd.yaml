# Variational mode decomposition
name: vmd
