# A one-step model fed its own forecasts
name: recursive
