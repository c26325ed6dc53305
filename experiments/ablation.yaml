# yaml-language-server: $schema=experiment.schema.json
# What each part of the paper's search contributes.
name: ablation
description: >-
  The method "paper" is the paper's tabu search alone, and each variant changes one of its settings.
  "taboon" adds our completion. "bayes" is our method, and "uniform" is the same without its prior over rules.
models: [../reference-models/*.bnet]
methods:
  - {name: paper, method: taboon, set: {search.complete: false}}
  - taboon
  - {name: tabu, method: taboon, set: {search.complete: false, search.candidates: [1, 16]}}
  - {name: cap, method: taboon, set: {search.complete: false, search.max_formulas: [20, 5000]}}
  - {name: list, method: taboon, set: {search.complete: false, search.tabu_length: [0, 10]}}
  - {name: uniform, method: bayes, set: {prior: uniform}}
  - bayes
seeds: 20
sweeps:
  profile: {profile_percent: [25, 50], signature_percent: 25}
charts:
  - {name: parts, kind: line, x: method, y: distance_percent, facet: profile_percent}
