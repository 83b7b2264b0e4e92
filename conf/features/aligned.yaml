# Inputs at the time of each step (the default of edrvfl)
name: aligned
