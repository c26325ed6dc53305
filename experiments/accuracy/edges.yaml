# yaml-language-server: $schema=../experiment.schema.json
# Time series, bulk samples and real cells with no graph, judged on their edges.
name: edges
methods:
  - bayes
  - {name: lagged-ridge, command: [python3, ../adapters/lagged_ridge.py], check: &sklearn [python3, ../adapters/check.py, sklearn]}
  - {name: dynamic-forests, command: [python3, ../adapters/dynamic_forests.py], check: *sklearn}
  - {name: forests, command: [python3, ../adapters/forests.py], check: *sklearn}
  - {name: correlation, command: [python3, ../adapters/correlation.py]}
seeds: 1
folds: 0
timeout: 1800
sweeps:
  series: {models: [dream4-*, ecoli-*], methods: [bayes, lagged-ridge, dynamic-forests, correlation], training_percent: 100}
  samples: {models: [compendium, stem-cells], methods: [bayes, forests, correlation], training_percent: 100}
datasets:
  - name: dream4-10-1
    states:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_10_1/insilico_size10_1_timeseries.tsv"
      sha256: 36a0a2d17cf5bae3b850fc52f81f955781a01b960e433f2f6498191d3c9bce3a
    truth:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_10_1/DREAM4_GoldStandard_InSilico_Size10_1.tsv"
      sha256: cf569f66794490eb68b50c85397dead8aa39d95899eafd75522b62b269565fd4
  - name: dream4-10-2
    states:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_10_2/insilico_size10_2_timeseries.tsv"
      sha256: 66cc07691892f6a834f19d178d4dcee4e03898979ef4c10cc6db9784f0d0992c
    truth:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_10_2/DREAM4_GoldStandard_InSilico_Size10_2.tsv"
      sha256: 9eed1d9baf9bc9bdea17328ae0af5a65c5086288522d2e2fb928ac64c3d7c7f5
  - name: dream4-100-1
    states:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_100_1/insilico_size100_1_timeseries.tsv"
      sha256: d2701670f17e5ade34624c9252fbad4e799156ed4a055ddc97388c1aeddd6336
    truth:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_100_1/DREAM4_GoldStandard_InSilico_Size100_1.tsv"
      sha256: 839ed6be71f52313fc35256892a5e4e38faf7df637ee91e67757b996a3f12e1e
  - name: dream4-100-2
    states:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_100_2/insilico_size100_2_timeseries.tsv"
      sha256: 5e738fc7ae6c45ff163aa81e66f8a765fa1562fc67464cfe204d326e4d05f87a
    truth:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/DREAM4/DREAM4_100_2/DREAM4_GoldStandard_InSilico_Size100_2.tsv"
      sha256: 5bdf23ce7c28c7f0c2316661632ea17d2c1b79295507cbf12fd4010000d2f3d9
  - name: ecoli-16-1
    states:
      git: https://github.com/zigapusnik/SAILoR
      commit: 7b1d756edf07f3ddcfa443d6b95e87ce398219a9
      path: "data/EcoliExtractedNetworks/16/Ecoli-1_dream4_timeseries.tsv"
      sha256: 5bca127f2995ebcf2531ff8f34cbd71b6ad396b90fdfbb331647aa0ba3093e37
    truth:
      git: https://github.com/zigapusnik/SAILoR
      commit: 7b1d756edf07f3ddcfa443d6b95e87ce398219a9
      path: "data/EcoliExtractedNetworks/16/Ecoli-1_goldstandard.tsv"
      sha256: c3c34c66f8f9c0dfe0087f61df901b863db7408b45a20a42557ef127e66dcfd1
  - name: ecoli-16-2
    states:
      git: https://github.com/zigapusnik/SAILoR
      commit: 7b1d756edf07f3ddcfa443d6b95e87ce398219a9
      path: "data/EcoliExtractedNetworks/16/Ecoli-2_dream4_timeseries.tsv"
      sha256: 975ad2b1807112a8fcf51895d583762ced42a713c408288fc4b4e12573297d7f
    truth:
      git: https://github.com/zigapusnik/SAILoR
      commit: 7b1d756edf07f3ddcfa443d6b95e87ce398219a9
      path: "data/EcoliExtractedNetworks/16/Ecoli-2_goldstandard.tsv"
      sha256: 40eb1d24d2c93761f277f5035588231d19e3786ddcb0372d8585fcbcfec5538f
  - name: ecoli-32-2
    states:
      git: https://github.com/zigapusnik/SAILoR
      commit: 7b1d756edf07f3ddcfa443d6b95e87ce398219a9
      path: "data/EcoliExtractedNetworks/32/Ecoli-2_dream4_timeseries.tsv"
      sha256: 0b01907d3f6ab2f146a6ac666843e82950d9c1eea8d9b1a027d46ee74c300415
    truth:
      git: https://github.com/zigapusnik/SAILoR
      commit: 7b1d756edf07f3ddcfa443d6b95e87ce398219a9
      path: "data/EcoliExtractedNetworks/32/Ecoli-2_goldstandard.tsv"
      sha256: c70672c269f059c207449f89487be085a7896271aaffed52986d1e3ce20747d1
  - name: compendium
    states: ../../public/data/compendium/expression.csv
    regulators: ../../public/data/compendium/regulators.txt
    truth: ../../public/data/compendium/truth.csv
  - name: stem-cells
    states: ../../public/data/stem-cells/counts.csv
    regulators: ../../public/data/stem-cells/regulators.txt
    truth: ../../public/data/stem-cells/truth.csv
    set: {cells.time: time}
