# yaml-language-server: $schema=experiment.schema.json
# The accuracy gate for populations, which `cargo test` runs beside regression.yaml.
name: regression-population
models: [../reference-models/sfl.bnet, ../reference-models/tff.bnet]
datasets:
  - {name: levels, graph: ../examples/stress/graph.csv, states: ../examples/stress/levels.csv, sweeps: cultures}
  - {name: course, graph: ../examples/stress/graph.csv, states: ../examples/stress/course.csv, sweeps: cultures}
seeds: 2
folds: 3
sweeps:
  cultures: {readout: population, perturbations: 32, noise_percent: 10}
  cells: {cells: 1000, dropout_percent: 30}
expect:
  - where: {sweep: cultures, model: [sfl, tff]}
    mean_distance_percent: {max: 7}
  # The prior alone has 18.
  - where: {sweep: cells, model: [sfl, tff]}
    mean_distance_percent: {max: 10}
  - where: {model: [levels, course]}
    mean_relative_error: {max: 0.1}
