# The usual training budget
name: lightning
