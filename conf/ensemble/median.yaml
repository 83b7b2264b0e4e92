# Median over seeds or strategies
name: median
