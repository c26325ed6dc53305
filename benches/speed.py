"""Times both methods against BoNesis on the same problems, then the runner's scaling.

python3 benches/speed.py [--seeds N] [--only peer|runner]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from statistics import fmean

import harness
from harness import METHODS, ROOT, Row, mean, verdict, where

BONESIS = "bonesis==0.7.1"
ROUNDS = 3


def python_with_bonesis() -> Path:
    home = ROOT / "target" / "bonesis"
    python = home / "bin" / "python"
    if not python.exists():
        venv.create(home, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", BONESIS], check=True)
    return python


def peer_trials(experiment: Path, folder: Path) -> list[Row]:
    """BoNesis's answers, measured by the same commands as ours."""
    answers = subprocess.run(
        [python_with_bonesis(), ROOT / "benches" / "peer.py"],
        input=harness.output_of("problems", experiment),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    trials, network = [], folder / "peer.bnet"
    for answer in map(json.loads, answers.stdout.splitlines()):
        network.write_text(answer["network"])
        reference = ROOT / "reference-models" / f"{answer['model']}.bnet"
        distance = json.loads(harness.output_of("distance", network, reference, "--json"))
        states = json.loads(harness.output_of("inspect", network, "--json"))["stable_states"]
        trials.append(
            {
                "method": "BoNesis",
                "model": answer["model"],
                "seconds": str(answer["seconds"]),
                "distance_percent": str(distance["distance_percent"]),
                # It always shows the signatures, but cannot be asked for a number of states.
                "status": "optimal" if states == answer["stable_states"] else "gave_up",
            }
        )
    return trials


def against_peer(folder: Path, seeds: int) -> bool:
    experiment = harness.write_experiment(folder, harness.FIVE_MODELS, seeds=seeds)
    trials = harness.run(experiment, folder / "ours", "--threads", 1).trials
    trials += peer_trials(experiment, folder)
    names = [model.stem for model in harness.FIVE_MODELS]

    def line(method: str) -> list[str]:
        own = where(trials, method=method)
        times = [mean(where(own, model=name), "seconds") for name in names]
        cells = [f"{1000 * seconds:.1f}" for seconds in [*times, fmean(times)]]
        return [method, *cells, f"{mean(own, 'distance_percent'):.2f}", harness.optimal(own)]

    header = ["Method", *(f"{name}, ms" for name in names), "Mean, ms", "Distance, %", "Null score"]
    harness.print_table(header, map(line, ["BoNesis", *METHODS]))
    peer = mean(where(trials, method="BoNesis"), "seconds")
    ratios = {method: peer / mean(where(trials, method=method), "seconds") for method in METHODS}
    met = [
        verdict(f"BoNesis's time over {method}'s, at least 100", f"{ratio:.0f}", ratio >= 100)
        for method, ratio in ratios.items()
    ]
    return all(met)


def runner_scaling(folder: Path) -> bool:
    sweep = ROOT / "experiments" / "sweep.yaml"
    runs: dict[tuple[int, int], harness.Run] = {}
    # The fastest of a few rounds, since whatever else the machine does can only slow a run.
    for seeds, threads in [(10, 1), (10, 2), (100, 1), (100, 2)] * ROUNDS:
        run = harness.run(sweep, folder / "out", "--set", f"seeds={seeds}", "--threads", threads)
        runs[seeds, threads] = min(run, runs.get((seeds, threads), run), key=lambda r: r.seconds)
    harness.print_table(
        ["Seeds", "Threads", "Rows", "Seconds", "Peak MB"],
        [
            [*key, len(r.trials), f"{r.seconds:.1f}", f"{r.megabytes:.0f}"]
            for key, r in runs.items()
        ],
    )
    gains = [runs[seeds, 1].seconds / runs[seeds, 2].seconds for seeds in (10, 100)]
    growth = runs[100, 2].seconds / runs[10, 2].seconds
    extra_rows = len(runs[100, 2].trials) - len(runs[10, 2].trials)
    row_size = 1000 * (runs[100, 2].megabytes - runs[10, 2].megabytes) / extra_rows
    print(f"Memory for each further row: {row_size:.1f} kB")
    met = [
        verdict("two threads over one, at least 1.7", f"{min(gains):.2f}", min(gains) >= 1.7),
        verdict("time for ten times the seeds, at most 11", f"{growth:.1f}", growth <= 11),
    ]
    return all(met)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="seeds for each model, with BoNesis")
    parser.add_argument("--only", choices=["peer", "runner"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        met = [
            arguments.only == "runner" or against_peer(Path(name), arguments.seeds),
            arguments.only == "peer" or runner_scaling(Path(name)),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
