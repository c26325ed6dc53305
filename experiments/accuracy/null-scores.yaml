# yaml-language-server: $schema=../experiment.schema.json
# Which stage of the search reaches the null score.
name: null-scores
models: [../../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 15
sweeps:
  all: {profile_percent: [10, 25, 50, 75], signature_percent: [25, 50, 75, 100]}
