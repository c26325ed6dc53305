# yaml-language-server: $schema=../experiment.schema.json
# What it costs when the graph lacks true edges.
name: missing-edges
models: [../../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 3
sweeps:
  rows: {profile_percent: 50, missing_edge_percent: [0, 10, 20]}
  mutants: {perturbations: 32, missing_edge_percent: [0, 10, 20]}
