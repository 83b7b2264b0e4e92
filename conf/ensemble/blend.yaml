# The model, a network on lags and ets, at weights fixed by rule
name: blend
