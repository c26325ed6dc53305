"""Simulation-based calibration (Talts et al. 2018) of the chains on stable states.

python3 benches/calibration.py NODES REPLICATES FLAG... passes the flags on to `runner infer`.

Each replicate draws a network from the prior, and data from that network. If the sampler is right,
the true network ranks uniformly among the posterior's, and edges are true as often as they say.
"""

import itertools
import json
import random
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

import harness
from harness import Row

# Only the first nodes have feedback, so that stable states can be listed here. Every loop is
# positive, so there always is one.
CORE = 6
IN_DEGREE = 3
CONDITIONS = 32
MEASURED = 0.6
ERROR_RATE = 0.05
BINS = 5

State = dict[str, bool]


def random_graph(names: list[str], rng: random.Random) -> list[Row]:
    sides, edges = [rng.choice([-1, 1]) for _ in range(CORE)], []
    for target in range(len(names)):
        others = [source for source in range(max(CORE, target)) if source != target]
        for source in rng.sample(others, IN_DEGREE):
            sign = sides[source] * sides[target] if target < CORE else rng.choice([-1, 1])
            edges.append({"source": names[source], "sign": str(sign), "target": names[target]})
    return edges


@cache
def function(rule: str) -> Callable[[State], bool]:
    words = rule.replace("!", " not ").replace("&", " and ").replace("|", " or ")
    code = compile(words.strip(), "rule", "eval")
    return lambda state: bool(eval(code, {}, state))


@cache
def sources(rule: str) -> list[str]:
    return sorted(set(re.findall(r"n\d+", rule)))


@cache
def fraction_on(rule: str) -> float:
    rows = itertools.product([False, True], repeat=len(sources(rule)))
    return fmean(function(rule)(dict(zip(sources(rule), row, strict=True))) for row in rows)


def stable_state(rules: dict[str, str], clamps: State, rng: random.Random) -> State:
    names, found = sorted(rules), []
    for values in itertools.product([False, True], repeat=CORE):
        state = dict(zip(names, values, strict=False))
        if all(state[name] == clamps.get(name, function(rules[name])(state)) for name in state):
            found.append(state)
    state = rng.choice(found)
    for name in names[CORE:]:
        state[name] = clamps.get(name, function(rules[name])(state))
    return state


def experiment(rules: dict[str, str], rng: random.Random) -> Row:
    clamps = {name: rng.random() < 0.5 for name in rng.sample(sorted(rules), len(rules) // 10)}
    row = {"clamp": " ".join(f"{name}={int(value)}" for name, value in clamps.items())}
    for name, value in stable_state(rules, clamps, rng).items():
        is_wrong = rng.random() < ERROR_RATE
        row[name] = str(int(value != is_wrong)) if rng.random() < MEASURED else ""
    return row


def draws(folder: Path, seed: int, *flags: object) -> list[dict[str, str]]:
    graph = ["--graph", folder / "graph.csv", "--optional-edges", f"--set=error_rate={ERROR_RATE}"]
    harness.output_of("infer", *graph, *flags, "--seed", seed, "--out", folder / "out")
    stored: dict[str, Any] = json.loads((folder / "out" / "posterior.json").read_text())
    return [
        {
            name: rules[pick]
            for name, rules, pick in zip(stored["nodes"], stored["rules"], picks, strict=True)
        }
        for picks in stored["networks"]
    ]


def rank(truth: float, drawn: list[float], rng: random.Random) -> float:
    """From 0 to 1, with ties broken at random."""
    below, equal = sum(value < truth for value in drawn), sum(value == truth for value in drawn)
    return (below + rng.random() * (equal + 1)) / (len(drawn) + 1)


def main() -> None:
    names = [f"n{at:04}" for at in range(int(sys.argv[1]))]
    ranks: dict[str, list[float]] = {
        "A rule's regulators": [],
        "A rule's fraction of ones": [],
        "All edges": [],
    }
    edges: list[tuple[float, bool]] = []
    for seed in range(int(sys.argv[2])):
        rng = random.Random(seed)
        with tempfile.TemporaryDirectory() as name:
            folder, graph = Path(name), random_graph(names, rng)
            harness.write_table(folder / "graph.csv", graph)
            truth = rng.choice(draws(folder, seed, "--set=search.max_rounds=3"))
            rows = [experiment(truth, rng) for _ in range(CONDITIONS)]
            states = harness.write_table(folder / "states.csv", rows)
            sample = draws(folder, seed + 1, "--states", states, *sys.argv[3:])
        for node in names:
            counts = [float(len(sources(network[node]))) for network in sample]
            ranks["A rule's regulators"].append(rank(len(sources(truth[node])), counts, rng))
            fractions = [fraction_on(network[node]) for network in sample]
            ranks["A rule's fraction of ones"].append(
                rank(fraction_on(truth[node]), fractions, rng)
            )
        totals = [
            float(sum(len(sources(rule)) for rule in network.values()))
            for network in [truth, *sample]
        ]
        ranks["All edges"].append(rank(totals[0], totals[1:], rng))
        for edge in graph:
            is_used = [
                edge["source"] in sources(network[edge["target"]]) for network in [truth, *sample]
            ]
            edges.append((fmean(is_used[1:]), is_used[0]))

    fifths = [f"{at / BINS:.1f} to {(at + 1) / BINS:.1f}" for at in range(BINS)]
    lines = [
        [
            title,
            len(found),
            *(f"{fmean(int(BINS * r) == at for r in found):.1%}" for at in range(BINS)),
        ]
        for title, found in ranks.items()
    ]
    harness.print_table(["Rank of the truth", "Ranks", *fifths], lines)
    lines = []
    for at, title in enumerate(fifths):
        in_bin = [edge for edge in edges if min(int(BINS * edge[0]), BINS - 1) == at]
        if in_bin:
            means = (f"{fmean(edge[side] for edge in in_bin):.3f}" for side in range(2))
            lines.append([title, len(in_bin), *means])
    harness.print_table(["Probability", "Edges", "Their mean", "Fraction that is true"], lines)


if __name__ == "__main__":
    main()
