# yaml-language-server: $schema=experiment.schema.json
# Simulated single cells of the five models, with counts, uneven depth and dropout.
name: cells
description: >-
  In `wild-type`, cells differentiate from random states, and come with a pseudotime for each lineage.
  In `screen`, each of 16 single perturbations and a control has so many settled cells.
  With no cells, the network comes from the graph and the prior alone.
models: [../reference-models/*.bnet]
methods: [bayes]
seeds: 3
sweeps:
  wild-type: {cells: [0, 125, 500, 2000, 8000], dropout_percent: [0, 30, 60]}
  screen: {perturbations: 16, clamps: 1, cells: [50, 200], dropout_percent: 30}
  decoys: {cells: [500, 2000], dropout_percent: 30, decoy_percent: 100}
