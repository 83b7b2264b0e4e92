# Simulated half-hourly load (the default; not real data)
name: simulated
