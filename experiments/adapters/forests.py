"""Ranks edges by their importance in a random forest for each target, as GENIE3 does.

Huynh-Thu et al. 2010. The settings are GENIE3's: 1,000 trees, or as many as the first argument
says, and the square root of the regulators at each split.
"""

import sys

import numpy
from common import Json, edges_into, examples, require_candidates, rescale_clamps, serve
from sklearn.ensemble import RandomForestRegressor

TREES = int(sys.argv[1]) if len(sys.argv) > 1 else 1000


def solve(problem: Json) -> Json:
    require_candidates(problem)
    rescale_clamps(problem)
    scored = []
    for target in problem["nodes"]:
        seen = examples(problem, target)
        measured = {node for when, _ in seen for node in when} - {target}
        sources = [e["source"] for e in edges_into(problem, target) if e["source"] in measured]
        if not sources or len({level for _, level in seen}) < 2:
            continue
        causes = numpy.array([[when.get(node, numpy.nan) for node in sources] for when, _ in seen])
        causes = numpy.where(numpy.isnan(causes), numpy.nanmean(causes, axis=0), causes)
        effects = numpy.array([level for _, level in seen], dtype=float)
        forest = RandomForestRegressor(TREES, max_features="sqrt", random_state=problem["seed"])
        forest.fit(causes, effects / effects.std())
        # GENIE3 ranks by the variance that a regulator explains, without rescaling it.
        trees = [tree.tree_.compute_feature_importances(normalize=False) for tree in forest]
        for source, score in zip(sources, numpy.mean(trees, axis=0), strict=True):
            scored.append({"source": source, "target": target, "score": float(score)})
    return {"edges": scored}


serve(solve)
