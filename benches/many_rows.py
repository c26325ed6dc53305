"""Times `infer` on long tables of states of `sfl`: equal rows, and noisy ones.

python3 benches/many_rows.py
"""

import json
import random
import tempfile
from pathlib import Path
from typing import Any

import harness
from harness import METHODS, ROOT, Row

MODEL = ROOT / "reference-models" / "sfl.bnet"
# Rows, the distinct states among them, and the share of values that are flipped.
TABLES = [(200, 6, 0.0), (2000, 6, 0.0), (20_000, 6, 0.05), (20_000, 300, 0.05)]


def noisy_row(state: dict[str, Any], noise: float, rng: random.Random) -> Row:
    row = {"clamp": " ".join(f"{node}={int(on)}" for node, on in state["clamp"].items())}
    for node, on in state["values"].items():
        row[node] = str(int(bool(on) != (rng.random() < noise)))
    return row


def main(folder: Path) -> None:
    sweeps = {"main": {"perturbations": 300}}
    experiment = harness.write_experiment(folder, [MODEL], seeds=1, sweeps=sweeps)
    states = json.loads(harness.output_of("problems", experiment).splitlines()[0])["states"]
    rng, lines = random.Random(0), []
    for count, distinct, noise in TABLES:
        rows = [noisy_row(rng.choice(states[:distinct]), noise, rng) for _ in range(count)]
        flags: list[object] = ["--graph", MODEL, "--threads", 1, "--out", folder / "out"]
        flags += ["--states", harness.write_table(folder / "states.csv", rows)]
        flags += ["--set", f"error_rate={'auto' if noise else 0}"]
        times = [harness.timed(harness.RUNNER, "infer", *flags, "--method", m)[0] for m in METHODS]
        lines.append([count, distinct, f"{noise:.0%}", *(f"{seconds:.2f} s" for seconds in times)])
    harness.print_table(["Rows", "States", "Noise", *METHODS], lines)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
