# yaml-language-server: $schema=experiment.schema.json
# The accuracy gate, which `cargo test` runs. Each bound lies three or four standard errors above the
# mean, so that a change of random draws passes and a worse method does not.
name: regression
models: [../reference-models/*.bnet]
methods: [taboon, bayes]
seeds: 30
sweeps:
  sparse: {profile_percent: 25, signature_percent: 25}
  half: {profile_percent: 50, signature_percent: [25, 100]}
  whole: {profile_percent: 100, signature_percent: 25}
  chosen-rows: {profile_percent: 25, signature_percent: 25, design: chosen}
  mutants: {perturbations: 32, measured_percent: 75, decoy_percent: 50}
  series: {series: 4, series_steps: 5}
  design: {perturbations: 12, design: [random, chosen]}
most_seeds: {chosen-rows: 8, mutants: 3, series: 3, design: 3}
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
  - where: {method: bayes, sweep: chosen-rows}
    mean_distance_percent: {max: 1.4}
  - where: {method: taboon, sweep: mutants}
    mean_prediction_error_percent: {max: 24}
  - where: {method: bayes, sweep: mutants}
    mean_distance_percent: {max: 14.8}
    mean_prediction_error_percent: {max: 11}
  - where: {method: bayes, sweep: series}
    mean_distance_percent: {max: 5}
  - where: {method: bayes, sweep: design, design: chosen}
    mean_distance_percent: {max: 5}
