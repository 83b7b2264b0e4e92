# Baseline: ARIMA
name: arima
