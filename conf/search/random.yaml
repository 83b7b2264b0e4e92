# Random members: the control for moead
name: random
