"""Ranks edges as dynGENIE3 does: a random forest predicts each gene's rate of production.

Huynh-Thu and Geurts 2018. The settings are theirs: 1,000 trees, or as many as the first argument
says, the square root of the regulators at each split, and decay rates taken from the data.
"""

import math
import sys

from common import Json, levels, require_candidates, rescale_clamps, series, serve, transitions
from sklearn.ensemble import RandomForestRegressor

TREES = int(sys.argv[1]) if len(sys.argv) > 1 else 1000


def decay_rate(runs: list[list[Json]], gene: str) -> float:
    """The fastest exponential decay between a series' highest and lowest level."""
    rates = [0.0]
    for run in runs:
        points = [
            (max(state["values"][gene], 1e-6), state.get("time", at))
            for at, state in enumerate(run)
            if gene in state["values"]
        ]
        if points and max(points)[1] != min(points)[1]:
            (high, first), (low, second) = max(points), min(points)
            rates.append(math.log(high / low) / abs(first - second))
    return max(rates)


def solve(problem: Json) -> Json:
    require_candidates(problem)
    rescale_clamps(problem)
    runs, scored = series(problem), []
    for target in problem["nodes"]:
        sources, steps = transitions(problem, target)
        if not sources or len(steps) < 3:
            continue
        rate, before, production = decay_rate(runs, target), [], []
        for a, b in steps:
            old, new = a["values"][target], b["values"][target]
            before.append([levels(a)[node] for node in [*sources, target]])
            production.append((new - old) / (b.get("time", 1) - a.get("time", 0)) + rate * old)
        forest = RandomForestRegressor(TREES, max_features="sqrt", random_state=problem["seed"])
        importances = forest.fit(before, production).feature_importances_[:-1]
        for source, score in zip(sources, importances / (importances.sum() or 1), strict=True):
            scored.append({"source": source, "target": target, "score": float(score)})
    return {"edges": scored}


serve(solve)
