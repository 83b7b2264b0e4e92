# The usual value at each step, from earlier years (for climatology)
name: years
