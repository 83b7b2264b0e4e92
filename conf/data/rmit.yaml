# 30 days of a building's 15-minute load
name: rmit
