# yaml-language-server: $schema=../experiment.schema.json
# BEELINE's single cells (Pratapa et al. 2020) with no graph, judged on their edges.
name: beeline
methods:
  - bayes
  - name: forests
    command: [python3, ../adapters/forests.py]
    check: [python3, ../adapters/check.py, sklearn]
    watch: ../adapters/common.py
  - {name: correlation, command: [python3, ../adapters/correlation.py], watch: ../adapters/common.py}
seeds: 2
folds: 0
datasets:
  - name: mCAD
    states: ../../public/data/cells/mCAD/ExpressionData.csv
    samples: ../../public/data/cells/mCAD/PseudoTime.csv
    truth: ../../public/data/cells/mCAD/refNetwork.csv
    set: {cells.time: "PseudoTime*"}
  - name: VSC
    states: ../../public/data/cells/VSC/ExpressionData.csv
    samples: ../../public/data/cells/VSC/PseudoTime.csv
    truth: ../../public/data/cells/VSC/refNetwork.csv
    set: {cells.time: "PseudoTime*"}
  - name: HSC
    states: ../../public/data/cells/HSC/ExpressionData.csv
    samples: ../../public/data/cells/HSC/PseudoTime.csv
    truth: ../../public/data/cells/HSC/refNetwork.csv
    set: {cells.time: "PseudoTime*"}
