# yaml-language-server: $schema=../experiment.schema.json
# Random networks of threshold rules, which are rare among the models that the prior was fitted on.
name: thresholds
models:
  - {name: equal, generate: {rules: threshold, in_degree: [3, 4, 5], max_weight: 1, count: 5}, where: &few {stable_states: {min: 1, max: 8}}}
  - {name: three, generate: {rules: threshold, in_degree: [3, 4, 5], max_weight: 3, count: 5}, where: *few}
  - {name: nine, generate: {rules: threshold, in_degree: [3, 4, 5], max_weight: 9, count: 5}, where: *few}
methods: [taboon, bayes]
seeds: 5
sweeps:
  main: {profile_percent: 50, signature_percent: 25}
