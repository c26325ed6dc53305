# yaml-language-server: $schema=../experiment.schema.json
# The paper's cells, with five times its seeds.
name: five
models: [../../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 50
sweeps:
  profile: {profile_percent: [25, 75], signature_percent: 25}
  signature: {profile_percent: 50, signature_percent: [0, 25, 50, 75, 100]}
