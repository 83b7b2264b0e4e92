# Song et al.: several Pareto fronts, on Beijing PM2.5
name: eel
