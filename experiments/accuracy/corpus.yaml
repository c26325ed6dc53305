# yaml-language-server: $schema=../experiment.schema.json
# Published models. Each prior was fitted on half of the corpus, so a model is unseen under the other:
#   runner fit-prior CORPUS --exclude IDS --out prior-a.csv
# prior-a.csv has the models whose numbers divide by 4, and prior-b.csv the others. Both leave out
# the six models that the shipped prior does.
name: corpus
models:
  - git: https://github.com/sybila/biodivine-boolean-models
    commit: 314b2fed94689c38d3aaaf8101ed622b3501c7f7
    path: models/*/model.bnet
    checksums: corpus.sha256
    where: {monotone: true, max_in_degree: {max: 12}, stable_states: {min: 1, max: 1024}}
methods:
  - taboon
  - {name: half, method: bayes, set: {prior: [prior-a.csv, prior-b.csv]}}
seeds: 3
sweeps:
  main: {profile_percent: 50, signature_percent: 25}
