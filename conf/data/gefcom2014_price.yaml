# Hourly electricity price with two load forecasts
name: gefcom2014_price
