# Optimally pruned ELMs, averaged over seeds
name: opelm
ensemble: {name: mean, members: 5}
