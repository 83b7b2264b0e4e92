# The Theta method, estimated in each window
name: theta
