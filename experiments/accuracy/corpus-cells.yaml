# yaml-language-server: $schema=../experiment.schema.json
# Simulated wild-type cells of small published models. The prior was fitted on them.
name: corpus-cells
models:
  - git: https://github.com/sybila/biodivine-boolean-models
    commit: 314b2fed94689c38d3aaaf8101ed622b3501c7f7
    path: models/*/model.bnet
    checksums: corpus.sha256
    where: {monotone: true, nodes: {min: 10, max: 40}, max_in_degree: {max: 12}, stable_states: {min: 1, max: 1024}}
methods: [bayes]
seeds: 1
sweeps:
  wild-type: {cells: [0, 2000], dropout_percent: 30}
