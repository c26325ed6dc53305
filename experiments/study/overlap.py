"""A metric: the Jaccard index of the edges that the answer's rules and the reference's use."""

import json
import re
import sys


def edges(network: str) -> set[tuple[str, str]]:
    rules = (line.split(",", 1) for line in network.splitlines() if "," in line)
    return {
        (source, target)
        for target, rule in rules
        if target != "targets"
        for source in re.findall(r"[A-Za-z_]\w*\b(?!\()", rule)
    }


trial = json.load(sys.stdin)
if trial["reference"] is None or "network" not in trial["answer"]:
    print("null")
else:
    found, wanted = edges(trial["answer"]["network"]), edges(trial["reference"])
    print(len(found & wanted) / len(found | wanted))
