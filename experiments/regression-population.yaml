# yaml-language-server: $schema=experiment.schema.json
# The accuracy gate for populations, which `cargo test` runs beside regression.yaml.
name: regression-population
models: [../reference-models/sfl.bnet, ../reference-models/tff.bnet]
datasets:
  - {name: levels, graph: ../examples/stress/graph.csv, states: ../examples/stress/levels.csv}
  - {name: course, graph: ../examples/stress/graph.csv, states: ../examples/stress/course.csv}
seeds: 2
folds: 3
sweeps:
  cultures: {readout: population, perturbations: 32, noise_percent: 10}
expect:
  - where: {model: [sfl, tff]}
    mean_distance_percent: {max: 7}
  - where: {model: [levels, course]}
    mean_relative_error: {max: 0.1}
