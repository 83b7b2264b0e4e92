"""Error measures, tests of significance and comparisons of runs."""
