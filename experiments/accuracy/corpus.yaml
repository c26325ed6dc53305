# yaml-language-server: $schema=../experiment.schema.json
# Published models. Each prior was fitted on half of the corpus, so a model is unseen under the other:
#   runner fit-prior public/corpus --exclude IDS --out prior-a.csv
# prior-a.csv has the models whose numbers divide by 4, and prior-b.csv the others. Both leave out
# the six models that the shipped prior does.
name: corpus
models:
  - path: ../../public/corpus/*.bnet
    where: {monotone: true, max_in_degree: {max: 12}, stable_states: {min: 1, max: 1024}}
methods:
  - taboon
  - {name: half, method: bayes, set: {prior: [prior-a.csv, prior-b.csv]}}
seeds: 3
sweeps:
  main: {profile_percent: 50, signature_percent: 25}
