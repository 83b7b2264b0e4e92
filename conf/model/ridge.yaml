# Linear, on lags, calendar and covariates
name: ridge
