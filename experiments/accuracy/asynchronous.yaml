# yaml-language-server: $schema=../experiment.schema.json
# Data from asynchronous runs, which the likelihood does not assume.
name: asynchronous
models: [../../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 3
sweeps:
  mutants: {perturbations: 64, simulation: asynchronous}
  paths: {series: 16, series_steps: 4, simulation: asynchronous}
