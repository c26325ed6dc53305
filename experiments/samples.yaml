# yaml-language-server: $schema=experiment.schema.json
# The paper's sweep over signatures, as it may have been run: all seeds share one sample of rows.
name: samples
description: >-
  Each sample is one draw of rows for every model, which ten searches share. How far the samples lie
  apart shows how much a single one can differ from the mean over fresh draws.
models: [../reference-models/*.bnet]
methods: taboon
seeds: 10
sweeps:
  signature:
    profile_percent: 50
    signature_percent: [0, 100]
    sample: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
charts:
  - {name: samples, kind: heat, x: signature_percent, y: sample, colour: distance_percent}
