# yaml-language-server: $schema=experiment.schema.json
# The accuracy gate, which `cargo test` runs. Each bound lies about four standard errors above the
# mean, so that a change of random draws passes and a worse method does not.
name: regression
models: [../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 30
sweeps:
  sparse: {profile_percent: 25, signature_percent: 25}
  half: {profile_percent: 50, signature_percent: [25, 100]}
  whole: {profile_percent: 100, signature_percent: 25}
expect:
  - optimal_share: {min: 1}
  - where: {sweep: whole}
    max_distance_percent: {max: 0}
  - where: {method: taboon, sweep: sparse}
    mean_distance_percent: {max: 10.8}
  - where: {method: taboon, sweep: half, signature_percent: 25}
    mean_distance_percent: {max: 4.8}
  - where: {method: taboon, sweep: half, signature_percent: 100}
    mean_distance_percent: {max: 3.9}
  - where: {method: bayes, sweep: sparse}
    mean_distance_percent: {max: 5.3}
  - where: {method: bayes, sweep: half, signature_percent: 25}
    mean_distance_percent: {max: 2.1}
  - where: {method: bayes, sweep: half, signature_percent: 100}
    mean_distance_percent: {max: 1.8}
