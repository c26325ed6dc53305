# yaml-language-server: $schema=../experiment.schema.json
# A whole study of a new method, to copy and change. docs/benchmarking.md explains each part.
name: study
models: [../../reference-models/*.bnet]
methods:
  - name: mine
    command: [python3, learner.py, --terms, "{terms}"]
    set: {terms: [1, 2, 4], penalty: [0, 1]}
    version: [python3, --version]
    colour: "#cc79a7"
  - taboon
  - bayes
metrics:
  - {name: overlap, command: [python3, overlap.py], better: higher}
seeds: 3
sweeps:
  tune: {models: [sfl, tff], methods: mine, profile_percent: 50, decoy_percent: 25}
  test:
    models: [cmr, emm, vds]
    tuned_on: tune
    profile_percent: 50
    decoy_percent: 25
    simulator: {command: [python3, lose.py], set: {loss: [0, 25, 50]}}
headline: overlap
charts:
  - {name: tuning, kind: heat, x: terms, y: penalty, colour: overlap, where: {sweep: tune}}
  - name: main
    kind: line
    x: loss
    y: distance_percent
    x_label: Rows lost where the node is on (%)
    where: {sweep: test}
tables:
  - {name: main, rows: method, columns: loss, value: distance_percent, where: {sweep: test}}
figures: {formats: [pdf, png], width_mm: 120}
