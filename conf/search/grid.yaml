# Every combination of settings
name: grid
