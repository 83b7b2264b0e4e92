# Santa Fe laser, series A
name: santafe
