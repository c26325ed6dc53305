# yaml-language-server: $schema=../experiment.schema.json
# Small published models under noisy perturbations. The prior was fitted on them.
name: corpus-perturbations
models:
  - git: https://github.com/sybila/biodivine-boolean-models
    commit: 314b2fed94689c38d3aaaf8101ed622b3501c7f7
    path: models/*/model.bnet
    checksums: corpus.sha256
    where: {monotone: true, nodes: {min: 10, max: 40}, max_in_degree: {max: 12}, stable_states: {min: 1, max: 1024}}
methods: [taboon, bayes]
error_rate: auto
seeds: 1
sweeps:
  hard: {perturbations: 64, measured_percent: 75, noise_percent: 5}
