# yaml-language-server: $schema=../experiment.schema.json
# The noise sweep of robustness.yaml, with an error rate that is learnt.
name: noisy-rows
models: [../../reference-models/*.bnet]
error_rate: auto
seeds: 10
sweeps:
  noise: {profile_percent: 50, signature_percent: 25, noise_percent: [0, 2.5, 5, 7.5, 10]}
