# yaml-language-server: $schema=../experiment.schema.json
# Graded measurements that others made or simulated, judged on conditions that inference was not shown.
name: public
methods: [mean, linear, bayes]
seeds: 1
folds: 4
datasets:
  - name: liver
    graph:
      git: https://github.com/cellnopt/cellnopt
      commit: 319c956e890ed7ae88c8e6e540de7061acfaae00
      path: "cno/datasets/ExtLiverPCB/PKN-ExtLiverPCB.sif"
      sha256: 69ca428cb9a4bd95d0e9675a452bf73440b4df36fff00476f1880a461fed0905
    states:
      git: https://github.com/cellnopt/cellnopt
      commit: 319c956e890ed7ae88c8e6e540de7061acfaae00
      path: "cno/datasets/ExtLiverPCB/MD-ExtLiverPCB.csv"
      sha256: 7a5a13c49ec32a78ca71f66ee390bfda98d3430ff7c2269338d9b2e1d8b0b30e
  - name: breast-cancer
    graph:
      git: https://github.com/misbahch6/caspo-ts
      commit: 198126425b20d002113a0990a835607756b8f14b
      path: "datasets/Dream8/merge_hpn_cmpr_CS.sif"
      sha256: 9eb1266e6f70764986afffc6a2728adcd6fd17d5cd625526d8601cab5c7adec3
    states:
      git: https://github.com/misbahch6/caspo-ts
      commit: 198126425b20d002113a0990a835607756b8f14b
      path: "datasets/Dream8/BT549Refined-remove-ready.csv"
      sha256: a5ca48bf621cf0d9f912e25ff75fd9e96d40336882f895ae10009f0750eb0725
  - {name: ligands, graph: ../../public/data/ligands/graph.csv, states: ../../public/data/ligands/states.csv, optional_edges: true}
  - {name: melanoma, states: ../../public/data/melanoma/states.csv, regulators: ../../public/data/melanoma/regulators.txt}
  - name: toy-course
    graph:
      git: https://github.com/cellnopt/cellnopt
      commit: 319c956e890ed7ae88c8e6e540de7061acfaae00
      path: "cno/datasets/ToyPB/PKN-ToyPB.sif"
      sha256: e20fd8e3b2e8227fe4a9d09eff50988e5622811fbaa6e5f9399e3381fda0cf9e
    states:
      git: https://github.com/cellnopt/cellnopt
      commit: 319c956e890ed7ae88c8e6e540de7061acfaae00
      path: "cno/datasets/ToyPB/MD-ToyPB.csv"
      sha256: da9992539ebc105ffa3722983c27b9952c6da963866e77167dbef3d24ce6e1bb
    truth:
      git: https://github.com/cellnopt/cellnopt
      commit: 319c956e890ed7ae88c8e6e540de7061acfaae00
      path: "cno/datasets/ToyPB_True/PKN-ToyPB_True.sif"
      sha256: 61da012bf0da6425e6f59ce0344139bc8f70d928f8b38ede6e70b82b3e6b70c2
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
