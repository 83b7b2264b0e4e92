# What is usual at this time of day and of the year
name: climatology
