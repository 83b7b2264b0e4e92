# The raw values, for ets, theta and croston
name: history
