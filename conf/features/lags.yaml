# Lags, covariates and calendar (the default of other models)
name: lags
