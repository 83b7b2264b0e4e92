# Multi-objective evolution of a pool of members
name: moead
