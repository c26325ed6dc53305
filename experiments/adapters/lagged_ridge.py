"""Ranks edges by ridge regression of each node on the previous sample, with all standardised."""

import numpy
from common import Json, levels, require_candidates, rescale_clamps, serve, transitions
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import scale


def solve(problem: Json) -> Json:
    require_candidates(problem)
    rescale_clamps(problem)
    scored = []
    for target in problem["nodes"]:
        sources, steps = transitions(problem, target)
        if not sources or len(steps) < 3:
            continue
        before = scale([[levels(a)[node] for node in [*sources, target]] for a, _ in steps])
        after = scale([b["values"][target] for _, b in steps])
        weights = RidgeCV(alphas=numpy.logspace(-2, 3, 11)).fit(before, after).coef_
        for source, weight in zip(sources, weights[:-1], strict=True):
            scored.append({"source": source, "target": target, "score": abs(float(weight))})
    return {"edges": scored}


serve(solve)
