# Mean over seeds or strategies
name: mean
