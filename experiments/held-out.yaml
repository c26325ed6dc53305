# yaml-language-server: $schema=experiment.schema.json
# Data sets with no reference model, judged on conditions that inference was not shown.
name: held-out
methods: [mean, linear, bayes]
seeds: 2
folds: 4
datasets:
  - {name: levels, graph: ../examples/stress/graph.csv, states: ../examples/stress/levels.csv}
  - {name: course, graph: ../examples/stress/graph.csv, states: ../examples/stress/course.csv}
sweeps:
  learning: {training_percent: [50, 75, 100]}
