"""The models that forecastkit's own are compared with.

Its modules import each other by relative paths, since the catalog loads it under another name where a user has a
`baselines` of their own.
"""
