# Evolved ELMs from one front, weighted by differential evolution
name: emoel
kind: elm
search: {name: moead, genome: emoel, populations: [30], evaluations: 600, neighbours: 5}
ensemble: {name: de}
