# The 414 hourly series of the M4 competition
name: m4_hourly
