"""A method for `runner`, to copy and change. In an experiment file, list it as

    methods:
      - {name: mine, command: [python3, mine.py]}

`runner schema problem` and `runner schema answer` describe every key of both sides.
"""

import json
import sys

# Each trial starts this script once, with its problem on standard input:
#   nodes       the names of the nodes; `spellings` has any that BoolNet text must write otherwise
#   edges       the candidate edges: source, sign (+, - or ?), target, optional
#   rows        observed truth-table rows: node, when (its regulators' values), value
#   signatures  values that some stable state must have
#   states      measured states or populations: state, clamp, values; in a series, after and time
#   held_out    for a data set, the conditions to predict
#   seed        for any random choice
problem = json.load(sys.stdin)

# Anything written to standard error is kept in the result folder, under logs/.
print(f"{len(problem['nodes'])} nodes", file=sys.stderr)

# This method ignores the data: a node is on if some activator is on and no inhibitor is.
rules = []
for node in problem["nodes"]:
    edges = [edge for edge in problem["edges"] if edge["target"] == node]
    activators = " | ".join(edge["source"] for edge in edges if edge["sign"] != "-")
    vetoes = "".join(f" & !{edge['source']}" for edge in edges if edge["sign"] == "-")
    rules.append(f"{node}, ({activators or 1}){vetoes}")

# Print BoolNet text alone, or an object with any of these keys:
#   network      BoolNet text, with a rule for every node that is no input
#   edges        [{"source": ..., "target": ..., "score": ...}], where higher is likelier
#   predictions  [{"state": ..., "node": ..., "level": ...}], for the states of held_out
#   seconds      the method's own time, without its start-up
#   declined     why the method cannot take this kind of problem
print(json.dumps({"network": "\n".join(rules)}))
