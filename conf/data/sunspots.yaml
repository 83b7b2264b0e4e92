# Monthly sunspot number
name: sunspots
