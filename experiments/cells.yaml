# yaml-language-server: $schema=experiment.schema.json
# Simulated single cells of the five models, with counts, uneven depth and dropout.
name: cells
description: >-
  Wild-type cells differentiate from random states, and come with a pseudotime for each lineage.
  In the screen, each of 32 single perturbations and a control has 200 settled cells.
  With no cells, the network comes from the graph and the prior alone.
models: [../reference-models/*.bnet]
methods: [bayes]
seeds: 2
sweeps:
  prior: {cells: 0, decoy_percent: [0, 100]}
  wild-type: {cells: [125, 500, 2000, 8000], dropout_percent: 30}
  dropout: {cells: 2000, dropout_percent: [0, 30, 60]}
  decoys: {cells: 2000, dropout_percent: 30, decoy_percent: 100}
  screen: {perturbations: 32, clamps: 1, cells: 200, dropout_percent: 30}
