# yaml-language-server: $schema=../experiment.schema.json
# Noisy series that are measured in full, which is what the best-fit extension was made for.
name: best-fit
models: [../../reference-models/*.bnet]
methods:
  - taboon
  - bayes
  - {name: best-fit, command: [python3, ../adapters/best_fit.py], watch: ../adapters/common.py}
error_rate: auto
seeds: 5
sweeps:
  series: {series: 8, noise_percent: 5}
