# Least-squares weights
name: ls
