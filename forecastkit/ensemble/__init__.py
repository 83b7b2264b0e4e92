"""Ways to make several forecasts one."""
