# yaml-language-server: $schema=../experiment.schema.json
# Chosen against random experiments on small published models. The prior was fitted on them.
name: corpus-design
models:
  - git: https://github.com/sybila/biodivine-boolean-models
    commit: 314b2fed94689c38d3aaaf8101ed622b3501c7f7
    path: models/*/model.bnet
    checksums: corpus.sha256
    where: {monotone: true, nodes: {min: 10, max: 40}, max_in_degree: {max: 12}, stable_states: {min: 1, max: 1024}}
seeds: 1
sweeps:
  random: {perturbations: [32, 64]}
  chosen: {perturbations: 32, design: chosen}
  rows: {profile_percent: [25, 50], signature_percent: 25, design: [random, chosen]}
