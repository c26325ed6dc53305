"""What the adapters share: the exchange with the runner, and a problem's data as examples."""

import contextlib
import itertools
import json
import sys
import time
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]
# The levels of a node's regulators, and the level that followed from them.
Example = tuple[dict[str, float], float]


class Declined(Exception):
    """The method cannot take this kind of problem."""


def serve(solve: Callable[[Json], Json]) -> None:
    """Answers the problem on standard input. Whatever `solve` prints goes to the log."""
    problem, started = json.load(sys.stdin), time.perf_counter()
    try:
        with contextlib.redirect_stdout(sys.stderr):
            answer = solve(problem)
    except Declined as reason:
        answer = {"declined": str(reason)}
    print(json.dumps({**answer, "seconds": time.perf_counter() - started}))


def spelling(problem: Json, node: str) -> str:
    """A name as it can stand in BoolNet text."""
    return str(problem.get("spellings", {}).get(node, node))


def levels(state: Json) -> dict[str, float]:
    """A measured level stands, also where its node is clamped."""
    return {**state["clamp"], **state["values"]}


def rescale_clamps(problem: Json) -> None:
    """Gives a clamped node that was not measured its least or its greatest level elsewhere."""
    measured: dict[str, list[float]] = {}
    for state in problem["states"]:
        for node, level in state["values"].items():
            measured.setdefault(node, []).append(level)
    if all(0 <= level <= 1 for found in measured.values() for level in found):
        return
    spans = {node: (min(found), max(found)) for node, found in measured.items()}
    for state in problem["states"]:
        for node, value in state["clamp"].items():
            low, high = spans.get(node, (0, 1))
            state["clamp"][node] = low + value * (high - low)


def single_cells(state: Json) -> list[dict[str, float]]:
    """The known levels of each cell that was pooled into a state."""
    genes = state["cells"]["values"]
    return [
        {gene: value for gene, value in zip(genes, cell, strict=True) if value is not None}
        for cell in zip(*genes.values(), strict=True)
    ]


def require_boolean(problem: Json) -> None:
    values = (value for state in problem["states"] for value in levels(state).values())
    if problem["readout"] != "state" or any(value not in (0, 1) for value in values):
        raise Declined("it needs Boolean states")


def require_candidates(problem: Json) -> None:
    if "held_out" not in problem and not any(edge["optional"] for edge in problem["edges"]):
        raise Declined("it ranks edges, and all of these are known")


def edges_into(problem: Json, node: str) -> list[Json]:
    return [edge for edge in problem["edges"] if edge["target"] == node]


def examples(problem: Json, node: str) -> list[Example]:
    """Its rows, each step of a series, and each other state or single cell as its own cause."""
    found = [(row["when"], row["value"]) for row in problem["rows"] if row["node"] == node]
    by_name = {state["state"]: state for state in problem["states"]}
    for state in problem["states"]:
        if node not in state["values"] or node in state["clamp"]:
            continue
        if "cells" in state:
            found += [(cell, cell[node]) for cell in single_cells(state) if node in cell]
        elif state.get("how") == 1:
            clamped = {source: levels(state)[source] for source in state["clamp"]}
            before = levels(by_name[state["after"]]) | clamped
            found.append((before, state["values"][node]))
        elif state["stable"] or state.get("how") == "reach":
            found.append((levels(state), state["values"][node]))
    return found


def series(problem: Json) -> list[list[Json]]:
    """Each run of states that follow one another, from its first."""
    by_name = {state["state"]: state for state in problem["states"]}
    followed = {state.get("after") for state in problem["states"]}
    runs = [[state] for state in by_name.values() if state["state"] not in followed]
    for run in runs:
        while "after" in run[0] and len(run) <= len(by_name):
            run.insert(0, by_name[run[0]["after"]])
    found = [run for run in runs if len(run) > 1]
    if not found:
        raise Declined("it needs time series")
    return found


def transitions(problem: Json, target: str) -> tuple[list[str], list[tuple[Json, Json]]]:
    """The other nodes that may regulate `target`, and the steps that measure them and it."""
    steps = [step for run in series(problem) for step in itertools.pairwise(run)]
    steps = [(a, b) for a, b in steps if target in a["values"] and target in b["values"]]
    steps = [(a, b) for a, b in steps if target not in b["clamp"]]
    sources = [edge["source"] for edge in edges_into(problem, target) if edge["source"] != target]
    return [source for source in sources if all(source in levels(a) for a, _ in steps)], steps
