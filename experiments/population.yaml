# yaml-language-server: $schema=experiment.schema.json
# Each measurement is the fraction of 1,024 asynchronous cells in which a node is on, with Gaussian noise.
name: population
models: [../reference-models/*.bnet]
seeds: 1
sweeps:
  count: {readout: population, perturbations: [16, 32, 64], noise_percent: 10}
  noise: {readout: population, perturbations: 32, noise_percent: [0, 10, 20]}
  courses: {readout: population, series: [4, 16], series_steps: 5, noise_percent: 10}
