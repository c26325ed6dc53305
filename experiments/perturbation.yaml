# yaml-language-server: $schema=experiment.schema.json
# Knock-outs and over-expressions: how many, of how many nodes, how well measured, on how good a graph.
name: perturbation
models: [../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 5
error_rate: auto
measures: [control]
sweeps:
  count: {perturbations: [16, 32, 64, 128]}
  clamps: {perturbations: 64, clamps: [1, 2, 4]}
  measured: {perturbations: 64, measured_percent: [25, 50, 75, 100]}
  noise: {perturbations: 64, noise_percent: [0, 5, 10]}
  decoys: {perturbations: 64, decoy_percent: [0, 50, 100, 200]}
  hard: {perturbations: 64, measured_percent: 75, noise_percent: 5, decoy_percent: 100}
