# yaml-language-server: $schema=experiment.schema.json
# The accuracy gate, which `cargo test` runs. The seeds fix the data, so only the methods' random choices vary. Each
# bound leaves about four standard deviations of that, so that other choices pass and a worse method does not.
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
  - {where: {method: taboon, sweep: sparse}, mean_distance_percent: {max: 10.5}, mean_prediction_error_percent: {max: 15.5}}
  - {where: {method: taboon, sweep: half, signature_percent: 25}, mean_distance_percent: {max: 4.55}, mean_prediction_error_percent: {max: 7.7}}
  - {where: {method: taboon, sweep: half, signature_percent: 100}, mean_distance_percent: {max: 3.7}}
  - {where: {method: taboon, sweep: mutants}, mean_distance_percent: {max: 20.2}, mean_prediction_error_percent: {max: 21.5}}
  - {where: {method: taboon, sweep: series}, mean_distance_percent: {max: 7}}
  - {where: {method: bayes, sweep: sparse}, mean_distance_percent: {max: 4.7}, mean_prediction_error_percent: {max: 7.2}}
  - {where: {method: bayes, sweep: half, signature_percent: 25}, mean_distance_percent: {max: 1.7}, mean_prediction_error_percent: {max: 2.7}}
  - {where: {method: bayes, sweep: half, signature_percent: 100}, mean_distance_percent: {max: 1.47}}
  - {where: {method: bayes, sweep: chosen-rows}, mean_distance_percent: {max: 1.15}}
  - {where: {method: bayes, sweep: mutants}, mean_distance_percent: {max: 10.6}, mean_prediction_error_percent: {max: 8.8}, mean_edge_average_precision: {min: 0.89}}
  - {where: {method: bayes, sweep: series}, mean_distance_percent: {max: 3.1}}
  - {where: {method: bayes, sweep: design, design: random}, mean_distance_percent: {max: 6.3}}
  - {where: {method: bayes, sweep: design, design: chosen}, mean_distance_percent: {max: 3.6}}
  # A loss on one model could hide in the mean of five.
  - {where: {method: taboon, sweep: half, model: cmr}, mean_distance_percent: {max: 3.6}}
  - {where: {method: taboon, sweep: half, model: emm}, mean_distance_percent: {max: 4.5}}
  - {where: {method: taboon, sweep: half, model: sfl}, mean_distance_percent: {max: 4.1}}
  - {where: {method: taboon, sweep: half, model: tff}, mean_distance_percent: {max: 5.5}}
  - {where: {method: taboon, sweep: half, model: vds}, mean_distance_percent: {max: 4.4}}
  - {where: {method: bayes, sweep: half, model: cmr}, mean_distance_percent: {max: 0.65}}
  - {where: {method: bayes, sweep: half, model: emm}, mean_distance_percent: {max: 1.3}}
  - {where: {method: bayes, sweep: half, model: sfl}, mean_distance_percent: {max: 1.65}}
  - {where: {method: bayes, sweep: half, model: tff}, mean_distance_percent: {max: 3.4}}
  - {where: {method: bayes, sweep: half, model: vds}, mean_distance_percent: {max: 1.25}}
  - {where: {method: bayes, sweep: sparse, model: cmr}, mean_distance_percent: {max: 1.1}}
  - {where: {method: bayes, sweep: sparse, model: emm}, mean_distance_percent: {max: 4.1}}
  - {where: {method: bayes, sweep: sparse, model: sfl}, mean_distance_percent: {max: 5.5}}
  - {where: {method: bayes, sweep: sparse, model: tff}, mean_distance_percent: {max: 10.3}}
  - {where: {method: bayes, sweep: sparse, model: vds}, mean_distance_percent: {max: 3.9}}
  - {where: {method: bayes, sweep: mutants, model: cmr}, mean_distance_percent: {max: 11.4}}
  - {where: {method: bayes, sweep: mutants, model: emm}, mean_distance_percent: {max: 14}}
  - {where: {method: bayes, sweep: mutants, model: sfl}, mean_distance_percent: {max: 9.8}}
  - {where: {method: bayes, sweep: mutants, model: tff}, mean_distance_percent: {max: 17.5}}
  - {where: {method: bayes, sweep: mutants, model: vds}, mean_distance_percent: {max: 8.8}}
  - {where: {method: bayes, sweep: series, model: cmr}, mean_distance_percent: {max: 1.8}}
  - {where: {method: bayes, sweep: series, model: emm}, mean_distance_percent: {max: 3.1}}
  - {where: {method: bayes, sweep: series, model: sfl}, mean_distance_percent: {max: 1.8}}
  - {where: {method: bayes, sweep: series, model: tff}, mean_distance_percent: {max: 7.8}}
  - {where: {method: bayes, sweep: series, model: vds}, mean_distance_percent: {max: 3}}
