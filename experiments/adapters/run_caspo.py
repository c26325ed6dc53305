"""The predictions of caspo's optimal networks (Videla et al. 2017), with its default settings.

caspo fits networks with no feedback, from stimuli to readouts between 0 and 1 at a single time.
"""

import csv
from typing import Any

import clingo
from caspo import core, learn
from common import Declined, Json, edges_into, serve

SIGNS = {"+": [1], "-": [-1], "?": [1, -1]}
# The optimal networks that are averaged.
MOST_NETWORKS = 100


def solve(problem: Json) -> Json:
    held_out = problem.get("held_out")
    if not held_out:
        raise Declined("it predicts the held-out conditions of a data set")
    states = [state for state in problem["states"] if state["values"] and state.get("time") != 0]
    if len({state.get("time") for state in states + held_out}) > 1:
        raise Declined("it takes a single time")
    if any(not 0 <= level <= 1 for state in states for level in state["values"].values()):
        raise Declined("it needs levels between 0 and 1")
    # caspo reads a name that ends in `i` as an inhibitor, so every node gets a plain one.
    alias = {node: f"n{number}" for number, node in enumerate(problem["nodes"])}
    clamps = {clamp for state in states + held_out for clamp in state["clamp"].items()}
    inputs = {n for n in alias if all(edge["source"] == n for edge in edges_into(problem, n))}
    stimuli = sorted({node for node, _ in clamps if node in inputs})
    inhibited = sorted({node for node, _ in clamps} - inputs)
    if any(value not in ((0, 1) if node in inputs else (0,)) for node, value in clamps):
        raise Declined("it takes only stimuli and full inhibitors")
    readouts = sorted({node for state in states for node in state["values"]} - set(stimuli))

    def dataset(states: list[Json]) -> core.Dataset:
        with open("midas.csv", "w", newline="") as file:
            table = csv.writer(file)
            cues = [f"TR:{alias[n]}" for n in stimuli] + [f"TR:{alias[n]}i" for n in inhibited]
            table.writerow(["TR:Cell", *cues, "DA:ALL", *(f"DV:{alias[n]}" for n in readouts)])
            for state in states:
                given = [state["clamp"].get(node, 0) for node in stimuli]
                given += [int(node in state["clamp"]) for node in inhibited]
                table.writerow([1, *given, 1, *(state["values"].get(n) for n in readouts)])
        return core.Dataset("midas.csv", 1)

    graph = core.Graph.from_tuples(
        (alias[edge["source"]], alias[edge["target"]], sign)
        for edge in problem["edges"]
        for sign in SIGNS[edge["sign"]]
        if edge["source"] != edge["target"]
    )
    training = dataset(states)
    learner = learn.Learner(graph.compress(training.setup), training, 0, "round", 100)

    def configure(solver: clingo.Configuration) -> None:
        if learner.optimum is not None:
            solving: Any = solver.solve
            solving.models = str(MOST_NETWORKS)

    learner.learn(configure=configure)
    conditions, names = dataset(held_out).clampings, [alias[node] for node in readouts]
    tables = [network.predictions(conditions, names).values for network in learner.networks]
    predictions = [
        {
            "state": state["state"],
            "node": node,
            "level": sum(int(t[row, column]) for t in tables) / len(tables),
        }
        for row, state in enumerate(held_out)
        for column, node in enumerate(readouts)
    ]
    return {"predictions": predictions}


serve(solve)
