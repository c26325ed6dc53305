"""Accuracy on data from asynchronous simulation, which the likelihood does not assume.

python3 benches/asynchronous.py [--seeds N]
"""

import argparse
import json
import random
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

import harness
from harness import METHODS, Row, verdict

State = dict[str, int]
EXPERIMENTS = 64
PATHS, SNAPSHOTS = 16, 5
MOST_UPDATES = 2000


class Model:
    def __init__(self, path: Path, folder: Path) -> None:
        self.path = path
        # The converted file has AND, OR and NOT alone, and a rule for every node.
        plain = folder / f"{path.stem}.bnet"
        harness.output_of("convert", path, plain)
        lines = [line.split(", ") for line in plain.read_text().splitlines()[1:]]
        self.rules = {node: compile(rule.replace("!", "~"), node, "eval") for node, rule in lines}
        spaces = json.loads(harness.output_of("inspect", path, "--json"))["trap_spaces"]
        self.stable: list[State] = [own for own in spaces if len(own) == len(self.rules)]

    def walk(self, start: State, clamps: State, updates: int, rng: random.Random) -> State | None:
        """After that many changes of one node, or at a stable state. `None` if it never settles."""
        state = {**start, **clamps}
        for _ in range(updates):
            free = (node for node in state if node not in clamps)
            unsettled = [n for n in free if eval(self.rules[n], {}, state) & 1 != state[n]]
            if not unsettled:
                return state
            state[rng.choice(unsettled)] ^= 1
        return state if updates < MOST_UPDATES else None


def cells(state: State) -> Row:
    return {node: str(value) for node, value in state.items()}


def settled(model: Model, rng: random.Random) -> list[Row]:
    """Mutants of two clamps, each where it settles from a stable state of the wild type."""
    rows: list[Row] = []
    while len(rows) < EXPERIMENTS:
        clamps = {node: rng.randrange(2) for node in rng.sample(sorted(model.rules), 2)}
        state = model.walk(rng.choice(model.stable), clamps, MOST_UPDATES, rng)
        if state is not None:
            clamp = " ".join(f"{node}={value}" for node, value in clamps.items())
            rows.append({"clamp": clamp, **cells(state)})
    return rows


def paths(model: Model, rng: random.Random) -> list[Row]:
    """Snapshots of runs from random states, a quarter of the nodes' changes apart."""
    rows = []
    for series in range(PATHS):
        state = {node: rng.randrange(2) for node in model.rules}
        for time in range(SNAPSHOTS):
            rows.append({"series": f"run{series}", "time": str(time), **cells(state)})
            state = model.walk(state, {}, len(state) // 4, rng) or state
    return rows


def screen(source: Path, folder: Path) -> list[float]:
    harness.output_of("predict", source, "--screen", "--out", folder / "screen.csv")
    rows = harness.read_table(folder / "screen.csv")
    return [float(row["on"]) for row in rows if row["clamp"].split("=")[0] != row["node"]]


def measure(model: Model, rows: list[Row], method: str) -> list[float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        states, network = harness.write_table(folder / "data.csv", rows), folder / "network.bnet"
        data = ["--graph", model.path, "--states", states]
        harness.output_of("infer", *data, "--method", method, "--out", folder)
        pairs = zip(screen(network, folder), screen(model.path, folder), strict=True)
        return [
            harness.distance(network, model.path),
            100 * fmean(abs(found - wanted) for found, wanted in pairs),
        ]


def compare(
    title: str,
    trials: list[tuple[Model, int]],
    make: Callable[[Model, random.Random], list[Row]],
) -> bool:
    data = [(model, make(model, random.Random(seed))) for model, seed in trials]
    means = {}
    for method in METHODS:
        figures = [measure(model, rows, method) for model, rows in data]
        means[method] = [fmean(column) for column in zip(*figures, strict=True)]
    header = [title, "Distance, %", "Error on single clamps, %"]
    harness.print_table(header, ([m, *(f"{own:.2f}" for own in means[m])] for m in METHODS))
    ratios = [means["bayes"][at] / means["taboon"][at] for at in (0, 1)]
    figure = " and ".join(f"{ratio:.2f}" for ratio in ratios)
    return verdict("bayes over taboon, below 1", figure, max(ratios) < 1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    with tempfile.TemporaryDirectory() as name:
        models = [Model(path, Path(name)) for path in harness.FIVE_MODELS]
    trials = [(model, seed) for model in models for seed in seeds]
    met = [compare("Settled mutants", trials, settled), compare("Paths", trials, paths)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
