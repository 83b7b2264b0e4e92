# The last value, repeated
name: persistence
