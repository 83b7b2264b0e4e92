# Lags, covariates and calendar (the default)
name: lags
