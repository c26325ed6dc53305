"""Speed and growth of the graded model, in processor seconds on one thread.

python3 benches/graded.py growth
python3 benches/graded.py versus DATA OTHER_RUNNER   one fit on public data, beside another build
python3 benches/graded.py seeds DATA                 how far two seeds agree on the edges
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import correlation

import harness

STIMULI = 20
MEASURED_FRACTION = 0.2


def cost(*command: object) -> tuple[float, float]:
    """Processor seconds and peak megabytes."""
    words = [*map(str, command), "--threads", "1"]
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != 0:
        sys.exit(f"this failed: {' '.join(words)}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return usage.ru_utime + usage.ru_stime, megabytes


def write_problem(folder: Path, nodes: int, edges: int, conditions: int) -> list[object]:
    """A random graph with feedback, in which each node follows two of its regulators."""
    rng = random.Random(0)
    graph, followed = [], {}
    for target in range(STIMULI, nodes):
        earlier = rng.sample(range(target), 2)
        followed[target] = earlier
        others = set(rng.sample(range(nodes), edges // nodes)) - {target, *earlier}
        for source in earlier + sorted(others)[: edges // nodes - 2]:
            sign = "1" if source in earlier or rng.random() < 0.5 else "-1"
            graph.append({"source": f"n{source}", "sign": sign, "target": f"n{target}"})
    measured = rng.sample(range(STIMULI, nodes), int(MEASURED_FRACTION * nodes))
    rows = []
    for _ in range(conditions):
        clamps = {node: rng.randrange(2) for node in range(STIMULI)}
        clamps[rng.randrange(STIMULI, nodes)] = 0
        on = [0.0] * nodes
        for node in range(nodes):
            on[node] = clamps[node] if node in clamps else sum(on[at] for at in followed[node]) / 2
        row = {"clamp": " ".join(f"n{node}={value}" for node, value in clamps.items())}
        rows.append(row | {f"n{at}": f"{rng.gauss(10 * on[at], 0.3):.3f}" for at in measured})
    return [
        *("--graph", harness.write_table(folder / "graph.csv", graph), "--optional-edges"),
        *("--states", harness.write_table(folder / "states.csv", rows)),
    ]


def growth() -> None:
    sizes = [(500, 2000, 64), (500, 2000, 640), (500, 20_000, 64), (5000, 50_000, 200)]
    rows = []
    for size in sizes:
        with tempfile.TemporaryDirectory() as name:
            files = write_problem(Path(name), *size)
            seconds, megabytes = cost(harness.RUNNER, "infer", *files, "--out", Path(name, "out"))
        rows.append([*size, f"{seconds:.1f}", f"{megabytes:.0f}"])
    harness.print_table(["Nodes", "Edges", "Conditions", "Seconds", "Megabytes"], rows)


def versus(data: Path, other: str) -> None:
    """The first fold of `ligands`, and the first DREAM4 network, as trials of an experiment."""
    ligands, dream = data.resolve() / "ligands", data.resolve() / "dream4" / "1"
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder, states = Path(name), harness.read_table(ligands / "states.csv")
        folds = [row.pop("fold") for row in states]
        in_test = [fold == "0" for fold in folds]
        for file, is_test in [("training.csv", False), ("test.csv", True)]:
            part = [row for row, is_in in zip(states, in_test, strict=True) if is_in == is_test]
            harness.write_table(folder / file, part)
        for title, graph, training, test in [
            ("ligands", ligands / "graph.csv", folder / "training.csv", folder / "test.csv"),
            ("dream4", dream / "graph.csv", dream / "singles.csv", dream / "doubles.csv"),
        ]:
            files = {"graph": str(graph), "states": str(training), "test": str(test)}
            dataset = {"name": title, "optional_edges": True, **files}
            settings = {"name": title, "methods": ["bayes"], "seeds": 1, "datasets": [dataset]}
            experiment = folder / "experiment.yaml"
            experiment.write_text(json.dumps(settings))
            seconds, errors = [], []
            for number, runner in enumerate([harness.RUNNER, other]):
                out = folder / f"{title}-{number}"
                seconds.append(cost(runner, experiment, "--out", out)[0])
                trials = harness.read_table(out / "trials.csv")
                errors.append(harness.mean(trials, "held_out_error"))
            times = [f"{figure:.1f}" for figure in [*seconds, seconds[1] / seconds[0]]]
            rows.append([title, *times, *(f"{error:.4f}" for error in errors)])
    harness.print_table(["Data", "Seconds", "The other's", "Ratio", "Error", "The other's"], rows)


def seeds(data: Path) -> None:
    for network in sorted((data / "dream4").iterdir()):
        graph = ["--graph", network / "graph.csv", "--optional-edges"]
        scores = []
        for seed in range(2):
            with tempfile.TemporaryDirectory() as out:
                states = ["--states", network / "singles.csv"]
                harness.output_of("infer", *graph, *states, "--seed", seed, "--out", out)
                edges = harness.read_table(Path(out, "edges.csv"))
            scores.append([float(edge["score"]) for edge in edges])
        print(f"dream4 {network.name}: the scores correlate at {correlation(*scores):.3f}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["growth"]:
            growth()
        case ["versus", data, other]:
            versus(Path(data), other)
        case ["seeds", data]:
            seeds(Path(data))
        case _:
            sys.exit(__doc__)
