# yaml-language-server: $schema=experiment.schema.json
# Time series from random states, with a quarter of the nodes hidden and 5% of the values wrong.
name: series
models: [../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 5
error_rate: auto
sweeps:
  count: {series: [2, 4, 8, 16], measured_percent: 75, noise_percent: 5}
  steps: {series: 8, series_steps: [2, 5, 10], measured_percent: 75, noise_percent: 5}
