"""The randomized networks as scikit-learn regressors, for plain tables."""

from forecastkit.sklearn.regressors import BLSRegressor, EdRVFLRegressor, ELMRegressor, OPELMRegressor, RVFLRegressor

__all__ = ["BLSRegressor", "ELMRegressor", "EdRVFLRegressor", "OPELMRegressor", "RVFLRegressor"]
