# A model for each step
name: direct
