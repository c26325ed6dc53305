# yaml-language-server: $schema=experiment.schema.json
# How each method degrades with missing values, unknown signs and wrong outputs.
name: robustness
models: [../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 10
sweeps:
  missing: {profile_percent: 50, signature_percent: 25, missing_percent: [0, 10, 20, 30, 40]}
  signs: {profile_percent: 50, signature_percent: 25, unknown_sign_percent: [0, 25, 50, 75, 100]}
  noise: {profile_percent: 50, signature_percent: 25, noise_percent: [0, 2.5, 5, 7.5, 10]}
