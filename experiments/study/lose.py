"""A simulator: it loses `loss` percent of the rows in which a node is on, as a weak assay would."""

import json
import random
import sys

given = json.load(sys.stdin)
problem, loss = given["problem"], given["parameters"]["loss"]
# Every method must get the same data, so all chance comes from the problem's seed.
chance = random.Random(f"{problem['model']} {problem['seed']}")
problem["rows"] = [
    row for row in problem["rows"] if not (100 * chance.random() < loss and row["value"])
]
json.dump(problem, sys.stdout)
