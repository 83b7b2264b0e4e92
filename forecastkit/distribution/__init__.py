"""From a point forecast and the errors that such forecasts have had, to a distribution and its views."""
