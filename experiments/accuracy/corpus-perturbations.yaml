# yaml-language-server: $schema=../experiment.schema.json
# Small published models under noisy perturbations. The prior was fitted on them.
name: corpus-perturbations
models:
  - path: ../../public/corpus/*.bnet
    where: {monotone: true, nodes: {min: 10, max: 40}, max_in_degree: {max: 12}, stable_states: {min: 1, max: 1024}}
methods: [taboon, bayes]
error_rate: auto
seeds: 1
sweeps:
  hard: {perturbations: 64, measured_percent: 75, noise_percent: 5}
