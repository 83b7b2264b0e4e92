# All steps from one model (the default with lags)
name: mimo
