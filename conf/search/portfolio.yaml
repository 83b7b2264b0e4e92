# The candidates of model=auto
name: portfolio
