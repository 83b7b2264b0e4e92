"""From a model of rows to forecasts of a whole horizon, in the target's units."""
