# yaml-language-server: $schema=experiment.schema.json
# The standard benchmark. Its version changes with any model, data set, sweep or seed, and not with a new method.
# The adapters need `python3 -m pip install -r experiments/adapters/requirements.txt`, and R with BoolNet.
name: benchmark-1
description: >-
  Version 1. Five tracks: rows and signatures, perturbations, time series, edges with no graph, and measured cells.
  The prior of bayes was fitted on none of these models.
prior: accuracy/prior-a.csv
models:
  - name: model-cardiac
    git: &models https://github.com/sybila/biodivine-boolean-models
    commit: &version 314b2fed94689c38d3aaaf8101ed622b3501c7f7
    path: "models/[id-010]__[var-13]__[in-2]__[CARDIAC-DEVELOPMENT]/model.bnet"
    sha256: ff73028d0fe94651d2f495dc15c4352da60bd32775d39bc001958e7c70f9e377
  - name: model-b-cell
    git: *models
    commit: *version
    path: "models/[id-022]__[var-17]__[in-5]__[B-CELL-DIFFERENTIATION]/model.bnet"
    sha256: cb63334c36022cbf0091578dff8e4018c236b6e079a328108c333ad3d1ecc1af
  - name: model-arabidopsis
    git: *models
    commit: *version
    path: "models/[id-058]__[var-14]__[in-0]__[ARABIDOPSIS-THALIANA-CELL-CYCLE]/model.bnet"
    sha256: f6d453bdd5cc18313c4deadb71b617c827d20c9be5572927989fe58abd592cea
  - name: model-t-lgl
    git: *models
    commit: *version
    path: "models/[id-074]__[var-18]__[in-0]__[T-LGL-SURVIVAL-NETWORK-2011-REDUCED]/model.bnet"
    sha256: 5909278fa0338fde6aa60d5bae081a64fd72b2e0e3d0390be34acbe4d8a74d7c
  - name: model-caulobacter
    git: *models
    commit: *version
    path: "models/[id-110]__[var-9]__[in-0]__[ASYMMETRIC-CELL-DIVISION-B]/model.bnet"
    sha256: a586ea240575e29ebed96dba3a7f0ad9a840fba173f479631aca1c9934279308
  - name: model-lambda
    git: *models
    commit: *version
    path: "models/[id-158]__[var-7]__[in-0]__[LAMBDA-PHAGE-LYSOGENY]/model.bnet"
    sha256: a78f0e1dd6a579a9cd554ae44f35f052503131bb1de55ef3e9abd1c28f1e52bf
  - {name: model, generate: {nodes: 12, in_degree: 4, rules: [canalizing, threshold, random], count: 2, seed: 1}}
datasets:
  - name: data-dream4-10-1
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
  - name: data-dream4-10-2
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
  - name: data-ecoli-16-1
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
  - name: data-ecoli-16-2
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
  - name: liver
    folds: 4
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
methods:
  - bayes
  - taboon
  - linear
  - {name: bonesis, command: [python3, adapters/run_bonesis.py], check: [python3, adapters/check.py, bonesis]}
  - {name: caspo, command: [python3, adapters/run_caspo.py], check: [python3, adapters/check.py, caspo.learn]}
  - {name: best-fit, command: [python3, adapters/best_fit.py]}
  - name: boolnet
    command: [python3, adapters/run_boolnet.py, "{algorithm}"]
    set: {algorithm: [bestfit, reveal]}
    version: [Rscript, -e, "packageVersion('BoolNet')"]
  - {name: forests, command: [python3, adapters/forests.py], check: [python3, adapters/check.py, sklearn]}
  - {name: dynamic-forests, command: [python3, adapters/dynamic_forests.py], check: [python3, adapters/check.py, sklearn]}
  - {name: lagged-ridge, command: [python3, adapters/lagged_ridge.py], check: [python3, adapters/check.py, sklearn]}
  - {name: correlation, command: [python3, adapters/correlation.py]}
seeds: 2
folds: 0
timeout: 300
sweeps:
  rows: {models: model-*, methods: [bayes, taboon, bonesis, best-fit], profile_percent: 50, signature_percent: 25}
  perturbations: {models: model-*, methods: [bayes, taboon, bonesis, best-fit], perturbations: 32}
  series:
    models: model-*
    methods: [bayes, taboon, best-fit, boolnet]
    series: 8
    series_steps: 5
    decoy_percent: 100
  edges: {models: data-*, methods: [bayes, forests, dynamic-forests, lagged-ridge, correlation], training_percent: 100}
  measured: {models: liver, methods: [bayes, linear, caspo], training_percent: 100}
most_seeds: {edges: 1, measured: 1}
