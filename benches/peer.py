"""Solves each line of `runner problems` with BoNesis, on one thread."""

import contextlib
import json
import sys
import time
from typing import Any

import bonesis
import networkx

SIGNS = {"+": 1, "-": -1, "?": 0}
# The most terms that a rule may have. Without a bound, BoNesis allows 126 for nine regulators.
MAX_TERMS = 8


def solve(problem: dict[str, Any]) -> str:
    graph: networkx.DiGraph[str] = networkx.DiGraph()
    graph.add_nodes_from(problem["nodes"])
    for edge in problem["edges"]:
        graph.add_edge(edge["source"], edge["target"], sign=SIGNS[edge["sign"]])
    signatures = {f"s{number}": state for number, state in enumerate(problem["signatures"])}
    observations = {**signatures, **{row["state"]: row["values"] for row in problem["states"]}}
    is_exact = not any(edge["optional"] for edge in problem["edges"])
    domain = bonesis.InfluenceGraph(graph, exact=is_exact, maxclause=MAX_TERMS)
    solver = bonesis.BoNesis(domain, observations)
    solver.settings["parallel"] = 1
    for name in signatures:
        solver.fixed(~solver.obs(name))
    for row in problem["states"]:
        with solver.mutant(row["clamp"]) as mutant:
            if "after" in row:
                _ = ~mutant.obs(row["after"]) >= ~mutant.obs(row["state"])
            if row["stable"]:
                mutant.fixed(~mutant.obs(row["state"]))
    for number, row in enumerate(problem["rows"]):
        facts = [
            f'mcfg(r{number},"{name}",{2 * value - 1}).' for name, value in row["when"].items()
        ]
        facts.append(f':- not eval(r{number},"{row["node"]}",{2 * row["value"] - 1}).')
        solver.custom(" ".join(facts))
    network = next(iter(solver.boolean_networks(limit=1)))
    return str(network.source())


def main() -> None:
    for problem in map(json.loads, sys.stdin):
        started = time.perf_counter()
        with contextlib.redirect_stdout(sys.stderr):
            network = solve(problem)
        seconds = time.perf_counter() - started
        kept = {key: value for key, value in problem.items() if not isinstance(value, list)}
        print(json.dumps({**kept, "network": network, "seconds": seconds}), flush=True)


if __name__ == "__main__":
    main()
