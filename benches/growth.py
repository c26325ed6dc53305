"""How a trial's time and memory grow with the number of nodes.

python3 benches/growth.py
"""

import json
import random
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import generated
import harness
from harness import METHODS, mean

# With feedback everywhere, merely listing the stable states of 3,000 nodes takes seconds or fails.
SHAPES = [
    ("cascade", generated.layered_network, [30, 300, 3000]),
    ("random", generated.sparse_network, [30, 300, 1000]),
]
MODELS = 3
SEEDS = 2


def with_few_states(folder: Path, count: int, make: Callable[[random.Random], str]) -> list[Path]:
    """The first `count` generated networks that have one to eight stable states."""
    rng = random.Random(0)
    models: list[Path] = []
    while len(models) < count:
        path = folder / f"random{len(models)}.bnet"
        path.write_text(make(rng))
        if 1 <= json.loads(harness.output_of("inspect", path, "--json"))["stable_states"] <= 8:
            models.append(path)
    return models


def measure(folder: Path, models: list[Path], method: str) -> list[str]:
    experiment = harness.write_experiment(folder, models, seeds=SEEDS, methods=method)
    run = harness.run(experiment, folder / "out", "--threads", 1)
    time = f"{1000 * mean(run.trials, 'seconds'):.1f}"
    distance = f"{mean(run.trials, 'distance_percent'):.2f}"
    return [method, time, f"{run.megabytes:.0f}", distance, harness.optimal(run.trials)]


def lines(folder: Path) -> Iterator[list[object]]:
    for shape, make, sizes in SHAPES:
        for nodes in sizes:
            models = with_few_states(folder, MODELS, partial(make, nodes))
            for method in METHODS:
                yield [shape, nodes, *measure(folder, models, method)]


def main() -> None:
    header = ["Wiring", "Nodes", "Method", "ms a trial", "Peak MB", "Distance, %", "Null score"]
    with tempfile.TemporaryDirectory() as name:
        harness.print_table(header, lines(Path(name)))


if __name__ == "__main__":
    main()
