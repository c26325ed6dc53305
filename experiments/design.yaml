# yaml-language-server: $schema=experiment.schema.json
# Experiments chosen as `runner suggest` would, against as many random ones.
name: design
models: [../reference-models/*.bnet]
methods: bayes
seeds: 5
sweeps:
  perturbations: {perturbations: [8, 16, 32, 64], design: [random, chosen]}
  rows: {profile_percent: [10, 25, 50], signature_percent: 25, design: [random, chosen]}
