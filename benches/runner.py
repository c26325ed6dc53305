"""What the runner itself costs: for an outside trial, for a long sweep, and for the paper's.

python3 benches/runner.py [outside] [long] [sweep] [--against OTHER_RUNNER]
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import harness
from harness import FIVE_MODELS, ROOT, RUNNER

ROUNDS = 5


def outside(folder: Path) -> None:
    """A command that prints the reference, inside the runner and alone. Judging it is included."""
    lines = []
    for model in FIVE_MODELS:
        command, seconds = ["cat", str(model)], {}
        # The difference between two sizes leaves out what a run costs once.
        for seeds in (20, 520):
            methods = [{"name": "cat", "command": command}]
            path = harness.write_experiment(folder, [model], seeds=seeds, methods=methods)
            seconds[seeds] = harness.run(path, folder / "out", "--threads", 1).seconds
        started = time.perf_counter()
        for _ in range(500):
            subprocess.run(command, stdout=subprocess.PIPE, check=True)
        alone, inside = 2 * (time.perf_counter() - started), 2 * (seconds[520] - seconds[20])
        lines.append([model.stem, *(f"{ms:.1f}" for ms in (alone, inside, inside - alone))])
    harness.print_table(["Model", "Alone, ms", "As a trial, ms", "Added, ms"], lines)


def long(folder: Path) -> None:
    sweep = {"profile_percent": [60, 70, 80, 90, 100], "signature_percent": [0, 25]}
    models = [model for model in FIVE_MODELS if model.stem in ("sfl", "tff")]
    lines = []
    for seeds in (250, 2500):
        path = harness.write_experiment(folder, models, seeds=seeds, sweeps={"main": sweep})
        out = folder / f"long-{seeds}"
        for title, command in [("run", [path, "--out", out]), ("resume", [path, "--out", out])]:
            seconds, megabytes = harness.timed(RUNNER, *command)
            lines.append([40 * seeds, title, f"{seconds:.1f}", f"{megabytes:.0f}"])
    harness.print_table(["Trials", "What", "Seconds", "Peak MB"], lines)


def sweep(folder: Path, runners: list[str]) -> None:
    """The fastest of some rounds, since whatever else the machine does can only slow a run."""
    costs: dict[tuple[str, int], list[tuple[float, float]]] = {}
    for _ in range(ROUNDS):
        for runner, threads in [(runner, threads) for runner in runners for threads in (1, 2)]:
            with tempfile.TemporaryDirectory(dir=folder) as out:
                flags = ["--out", out, "--threads", threads]
                cost = harness.timed(runner, ROOT / "experiments" / "sweep.yaml", *flags)
            costs.setdefault((runner, threads), []).append(cost)
    lines = [[*key, f"{min(all)[0]:.2f}", f"{min(all)[1]:.0f}"] for key, all in costs.items()]
    harness.print_table(["Runner", "Threads", "Seconds", "Peak MB"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["outside", "long", "sweep"])
    parser.add_argument("--against", nargs="*", default=[], help="other builds, for the sweep")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if "outside" in arguments.parts:
            outside(Path(name))
        if "long" in arguments.parts:
            long(Path(name))
        if "sweep" in arguments.parts:
            sweep(Path(name), [RUNNER, *arguments.against])


if __name__ == "__main__":
    main()
