# yaml-language-server: $schema=../experiment.schema.json
# Graded measurements that others made or simulated, judged on conditions that inference was not shown.
name: public
methods: [mean, linear, bayes]
seeds: 1
folds: 4
datasets:
  - {name: liver, graph: ../../public/data/liver/graph.sif, states: ../../public/data/liver/midas.csv}
  - {name: breast-cancer, graph: ../../public/data/breast-cancer/graph.sif, states: ../../public/data/breast-cancer/midas.csv}
  - {name: ligands, graph: ../../public/data/ligands/graph.csv, states: ../../public/data/ligands/states.csv, optional_edges: true}
  - {name: melanoma, states: ../../public/data/melanoma/states.csv, regulators: ../../public/data/melanoma/regulators.txt}
  - name: toy-course
    graph: ../../public/data/toy-course/graph.sif
    states: ../../public/data/toy-course/midas.csv
    truth: ../../public/data/toy-course/truth.sif
  - name: dream4-1
    graph: ../../public/data/dream4/1/graph.csv
    optional_edges: true
    <<: &network-1
      states: ../../public/data/dream4/1/singles.csv
      test: ../../public/data/dream4/1/doubles.csv
      truth: ../../public/data/dream4/1/truth.csv
  - {name: no-graph-1, <<: *network-1}
  - name: dream4-2
    graph: ../../public/data/dream4/2/graph.csv
    optional_edges: true
    <<: &network-2
      states: ../../public/data/dream4/2/singles.csv
      test: ../../public/data/dream4/2/doubles.csv
      truth: ../../public/data/dream4/2/truth.csv
  - {name: no-graph-2, <<: *network-2}
