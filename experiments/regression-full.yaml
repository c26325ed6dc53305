# yaml-language-server: $schema=experiment.schema.json
# The accuracy gate at the effort of `infer`, where the chains run until they agree.
name: regression-full
models: [../reference-models/*.bnet]
effort: full
seeds: 8
sweeps:
  half: {profile_percent: 50, signature_percent: 25}
  mutants: {models: [cmr, sfl, vds], perturbations: 32}
most_seeds: {mutants: 2}
expect:
  - {optimal_share: {min: 1}, converged_share: {min: 0.9}}
  - {where: {sweep: half}, mean_distance_percent: {max: 1.65}}
  - {where: {sweep: mutants}, mean_distance_percent: {max: 1.8}}
