# yaml-language-server: $schema=experiment.schema.json
# Our methods beside outside ones. First run: python3 -m pip install -r experiments/adapters/requirements.txt
name: peers
description: >-
  Each outside method runs through an adapter, with its usual settings, and declines the kinds of problem
  that it was not made for. Its time includes starting Python; reported_seconds does not.
  Our defaults were tuned on these five models.
models: [../reference-models/*.bnet]
datasets:
  # Simulated levels between 0 and 1, under two stimuli and five inhibitors. A third of the edges are false.
  - name: inhibitors
    graph: ../examples/stress/candidates.csv
    truth: ../examples/stress/graph.csv
    states: ../examples/stress/inhibitors.csv
    optional_edges: true
    levels: true
    set: {error_rate: auto}
    sweeps: held-out
methods:
  - bayes
  - taboon
  - linear
  - name: bonesis
    command: [python3, adapters/run_bonesis.py]
    check: [python3, adapters/check.py, bonesis]
    watch: adapters/common.py
  - name: caspo
    command: [python3, adapters/run_caspo.py]
    check: [python3, adapters/check.py, caspo.learn]
    watch: adapters/common.py
  - {name: best-fit, command: [python3, adapters/best_fit.py], watch: adapters/common.py}
  - name: forests
    command: [python3, adapters/forests.py]
    check: [python3, adapters/check.py, sklearn]
    watch: adapters/common.py
  - {name: correlation, command: [python3, adapters/correlation.py], watch: adapters/common.py}
seeds: 2
folds: 3
timeout: 120
sweeps:
  rows: {profile_percent: 50, signature_percent: 25}
  decoys: {perturbations: 64, decoy_percent: 100}
  held-out: {training_percent: 100}
