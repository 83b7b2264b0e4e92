# The strongest frequencies
name: fourier
