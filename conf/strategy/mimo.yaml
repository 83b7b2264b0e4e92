# All steps from one model (the default)
name: mimo
