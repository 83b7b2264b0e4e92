# Croston's method, for intermittent demand
name: croston
