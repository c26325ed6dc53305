# yaml-language-server: $schema=../experiment.schema.json
# Simulated wild-type cells of small published models. The prior was fitted on them.
name: corpus-cells
models:
  - path: ../../public/corpus/*.bnet
    where: {monotone: true, nodes: {min: 10, max: 40}, max_in_degree: {max: 12}, stable_states: {min: 1, max: 1024}}
methods: [bayes]
seeds: 1
sweeps:
  wild-type: {cells: [0, 2000], dropout_percent: 30}
