"""Ranks edges by the correlation of their two nodes, in the direction of the edge's sign."""

import statistics

from common import Json, edges_into, examples, require_candidates, rescale_clamps, serve


def solve(problem: Json) -> Json:
    require_candidates(problem)
    rescale_clamps(problem)
    scored = []
    for target in problem["nodes"]:
        seen = examples(problem, target)
        for edge in edges_into(problem, target):
            source = edge["source"]
            pairs = [(when[source], level) for when, level in seen if source in when]
            causes, effects = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            if source != target and len(set(causes)) > 1 and len(set(effects)) > 1:
                r = statistics.correlation(causes, effects)
                score = {"+": r, "-": -r, "?": abs(r)}[edge["sign"]]
                scored.append({"source": source, "target": target, "score": score})
    return {"edges": scored}


serve(solve)
