# A row for each cutoff and step; goes with features=aligned
name: stacked
