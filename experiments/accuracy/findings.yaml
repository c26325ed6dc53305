# yaml-language-server: $schema=../experiment.schema.json
# Boolmore's benchmark: 20 published models, each known through findings of the form "under these
# clamps, that node is off, on, or in between". The prior was fitted on many of these models.
name: findings
methods:
  - bayes
  - {name: boolmore, command: [python3, stored_network.py, ../../public/data/findings/00/boolmore.bnet]}
measures: [agreement]
seeds: 3
datasets:
  - {name: "00", graph: ../../public/data/findings/00/graph.csv, states: ../../public/data/findings/00/train.csv, test: ../../public/data/findings/00/test.csv, set: {scale: absolute}}
  - {name: "02", graph: ../../public/data/findings/02/graph.csv, states: ../../public/data/findings/02/train.csv, test: ../../public/data/findings/02/test.csv, set: {scale: absolute}}
  - {name: "04", graph: ../../public/data/findings/04/graph.csv, states: ../../public/data/findings/04/train.csv, test: ../../public/data/findings/04/test.csv, set: {scale: absolute}}
  - {name: "06", graph: ../../public/data/findings/06/graph.csv, states: ../../public/data/findings/06/train.csv, test: ../../public/data/findings/06/test.csv, set: {scale: absolute}}
  - {name: "08", graph: ../../public/data/findings/08/graph.csv, states: ../../public/data/findings/08/train.csv, test: ../../public/data/findings/08/test.csv, set: {scale: absolute}}
  - {name: "10", graph: ../../public/data/findings/10/graph.csv, states: ../../public/data/findings/10/train.csv, test: ../../public/data/findings/10/test.csv, set: {scale: absolute}}
  - {name: "12", graph: ../../public/data/findings/12/graph.csv, states: ../../public/data/findings/12/train.csv, test: ../../public/data/findings/12/test.csv, set: {scale: absolute}}
  - {name: "14", graph: ../../public/data/findings/14/graph.csv, states: ../../public/data/findings/14/train.csv, test: ../../public/data/findings/14/test.csv, set: {scale: absolute}}
  - {name: "16", graph: ../../public/data/findings/16/graph.csv, states: ../../public/data/findings/16/train.csv, test: ../../public/data/findings/16/test.csv, set: {scale: absolute}}
  - {name: "18", graph: ../../public/data/findings/18/graph.csv, states: ../../public/data/findings/18/train.csv, test: ../../public/data/findings/18/test.csv, set: {scale: absolute}}
  - {name: "20", graph: ../../public/data/findings/20/graph.csv, states: ../../public/data/findings/20/train.csv, test: ../../public/data/findings/20/test.csv, set: {scale: absolute}}
  - {name: "22", graph: ../../public/data/findings/22/graph.csv, states: ../../public/data/findings/22/train.csv, test: ../../public/data/findings/22/test.csv, set: {scale: absolute}}
  - {name: "24", graph: ../../public/data/findings/24/graph.csv, states: ../../public/data/findings/24/train.csv, test: ../../public/data/findings/24/test.csv, set: {scale: absolute}}
  - {name: "26", graph: ../../public/data/findings/26/graph.csv, states: ../../public/data/findings/26/train.csv, test: ../../public/data/findings/26/test.csv, set: {scale: absolute}}
  - {name: "28", graph: ../../public/data/findings/28/graph.csv, states: ../../public/data/findings/28/train.csv, test: ../../public/data/findings/28/test.csv, set: {scale: absolute}}
  - {name: "30", graph: ../../public/data/findings/30/graph.csv, states: ../../public/data/findings/30/train.csv, test: ../../public/data/findings/30/test.csv, set: {scale: absolute}}
  - {name: "32", graph: ../../public/data/findings/32/graph.csv, states: ../../public/data/findings/32/train.csv, test: ../../public/data/findings/32/test.csv, set: {scale: absolute}}
  - {name: "34", graph: ../../public/data/findings/34/graph.csv, states: ../../public/data/findings/34/train.csv, test: ../../public/data/findings/34/test.csv, set: {scale: absolute}}
  - {name: "36", graph: ../../public/data/findings/36/graph.csv, states: ../../public/data/findings/36/train.csv, test: ../../public/data/findings/36/test.csv, set: {scale: absolute}}
  - {name: "38", graph: ../../public/data/findings/38/graph.csv, states: ../../public/data/findings/38/train.csv, test: ../../public/data/findings/38/test.csv, set: {scale: absolute}}
