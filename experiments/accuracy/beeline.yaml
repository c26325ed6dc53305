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
    states:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/mCAD/mCAD-2000-1/ExpressionData.csv"
      sha256: 33972209c9cefee867274a459777c880280dd91df39a255719fca9d04b3c1700
    samples:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/mCAD/mCAD-2000-1/PseudoTime.csv"
      sha256: 670789370ba4ddb64e8dcd7d1aa7fd0b25e6f6bd045571ea8ecf04a08c117c92
    truth:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/mCAD/mCAD-2000-1/refNetwork.csv"
      sha256: fa4ce1918bbe738d7aab359c2a5c208d2e8941f2241d8b80975a727c09307e5d
    set: {cells.time: "PseudoTime*"}
  - name: VSC
    states:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/VSC/VSC-2000-1/ExpressionData.csv"
      sha256: 6f6431b5214dbf4b6776e066a6828034ab893df6c00f6de2aa7dd8562cec6441
    samples:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/VSC/VSC-2000-1/PseudoTime.csv"
      sha256: f0b51c855383ac774c1264d2fc824e3a5e051ec4ea246781f490ff6864691de7
    truth:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/VSC/VSC-2000-1/refNetwork.csv"
      sha256: 84c5fadcf9264d79ab3adfccb39364289680171ed26c3ca7c617317bb3e9dc60
    set: {cells.time: "PseudoTime*"}
  - name: HSC
    states:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/HSC/HSC-2000-1/ExpressionData.csv"
      sha256: 62f3554ee88167d8984fd822a5483573be082304c73b6655801d6a3baf56d615
    samples:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/HSC/HSC-2000-1/PseudoTime.csv"
      sha256: f786a7627ce198984762c9e728a0caa22c0c97ff7673d9cb5a28dadd636549f7
    truth:
      git: https://github.com/jeduaardo/tese
      commit: bb8b3d019db5343fe099e7dc9a9e415b5bbd383a
      path: "Problemas/Curated/HSC/HSC-2000-1/refNetwork.csv"
      sha256: 9f5c5eb11731c0829aa3334d95317b67d38e832dd353eae15d8790caaa4bec1a
    set: {cells.time: "PseudoTime*"}
