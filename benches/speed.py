"""Times both methods against BoNesis on the same problems, then the runner's scaling.

python3 benches/speed.py [--seeds N] [--only peer|states|runner]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import harness
from harness import METHODS, ROOT, Row, mean, verdict, where

ROUNDS = 3


def peer_trials(experiment: Path, folder: Path) -> list[Row]:
    """BoNesis's answers, measured by the same commands as ours."""
    trials, network = [], folder / "peer.bnet"
    for answer in harness.bonesis(harness.output_of("problems", experiment)):
        network.write_text(answer["network"])
        reference = ROOT / "reference-models" / f"{answer['model']}.bnet"
        states = json.loads(harness.output_of("inspect", network, "--json"))["stable_states"]
        trials.append(
            {
                "method": "BoNesis",
                "model": answer["model"],
                "seconds": str(answer["seconds"]),
                "distance_percent": str(harness.distance(network, reference)),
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


def on_states(folder: Path, seeds: int) -> bool:
    """Exact perturbations: against BoNesis, then with ten times as many."""
    cells = {"clean": {}, "half": {"measured_percent": 50}, "decoys": {"decoy_percent": 100}}

    def trials_of(axes: dict[str, int], with_peer: bool) -> list[Row]:
        sweeps = {"main": {"perturbations": 64, **axes}}
        path = harness.write_experiment(folder, harness.FIVE_MODELS, seeds=seeds, sweeps=sweeps)
        ours = harness.run(path, folder / "ours", "--threads", 1).trials
        return ours + (peer_trials(path, folder) if with_peer else [])

    def time(trials: list[Row], method: str) -> float:
        return mean(where(trials, method=method), "seconds")

    def cell(trials: list[Row], method: str) -> str:
        distance = mean(where(trials, method=method), "distance_percent")
        return f"{1000 * time(trials, method):.1f} ms, {distance:.1f}%"

    runs = {title: trials_of(axes, True) for title, axes in cells.items()}
    lines = [[m, *(cell(own, m) for own in runs.values())] for m in ["BoNesis", *METHODS]]
    harness.print_table(["Time, distance", *cells], lines)
    more, met = trials_of({"perturbations": 640}, False), []
    for method, ratios in [("taboon", [30, 30, 30]), ("bayes", [6, 10, 10])]:
        for (title, trials), least in zip(runs.items(), ratios, strict=True):
            ratio = time(trials, "BoNesis") / time(trials, method)
            what = f"BoNesis's time over {method}'s, {title}, at least {least}"
            met.append(verdict(what, f"{ratio:.1f}", ratio >= least))
        growth = time(more, method) / time(runs["clean"], method)
        what = f"{method}'s time for ten times the states, at most 12"
        met.append(verdict(what, f"{growth:.1f}", growth <= 12))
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
    parser.add_argument("--only", choices=["peer", "states", "runner"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        met = [
            arguments.only not in (None, "peer") or against_peer(Path(name), arguments.seeds),
            arguments.only not in (None, "states") or on_states(Path(name), arguments.seeds),
            arguments.only not in (None, "runner") or runner_scaling(Path(name)),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
