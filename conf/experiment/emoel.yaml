# Song et al. 2018: one front, on a stand-in load
name: emoel
