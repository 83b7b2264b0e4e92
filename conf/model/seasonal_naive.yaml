# The last season, repeated
name: seasonal_naive
