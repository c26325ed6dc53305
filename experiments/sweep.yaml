# yaml-language-server: $schema=experiment.schema.json
# The experiments of the TaBooN paper, with its method and ours.
name: sweep
models: [../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 10
sweeps:
  profile: {profile_percent: [25, 50, 75, 100], signature_percent: 25}
  signature: {profile_percent: 50, signature_percent: [0, 25, 50, 75, 100]}
published:
  - name: the paper
    cells: {profile_percent: 50, signature_percent: [0, 25, 50, 75, 100]}
    mean_distance_percent: [5.3, 4.4, 3.2, 2.7, 2.7]
search: {candidates: 4, max_formulas: 500, failure_bound: 100}
formula_counts:
  local: kissat
  # The first is the paper's. The others have 2, 3, 4 and 6 terms in their minimal DNF.
  formulas:
    - "x2 & !x3 & x4 & !x5"
    - "(x2 & !x3) | (x4 & !x5)"
    - "(x2 & !x3) | (!x3 & x4) | (x4 & !x5)"
    - "(x2 | !x3) & (x4 | !x5)"
    - "sumgt(x2, !x3, x4, !x5, 1)"
