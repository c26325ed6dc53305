"""How a trial's time and memory grow with the number of nodes.

python3 benches/growth.py
"""

import json
import random
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import generated
import harness
from harness import METHODS, mean

SIZES = [30, 300, 3000]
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


def main() -> None:
    lines = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for nodes in SIZES:
            models = with_few_states(folder, MODELS, partial(generated.sparse_network, nodes))
            for method in METHODS:
                experiment = harness.write_experiment(folder, models, seeds=SEEDS, methods=method)
                run = harness.run(experiment, folder / "out", "--threads", 1)
                time = f"{1000 * mean(run.trials, 'seconds'):.1f}"
                distance = f"{mean(run.trials, 'distance_percent'):.2f}"
                share = harness.optimal(run.trials)
                lines.append([method, nodes, time, f"{run.megabytes:.0f}", distance, share])
    header = ["Method", "Nodes", "ms a trial", "Peak MB", "Distance, %", "Null score"]
    harness.print_table(header, sorted(lines, key=lambda line: METHODS.index(str(line[0]))))


if __name__ == "__main__":
    main()
