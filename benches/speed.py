"""Times both methods against BoNesis on the same problems.

python3 benches/speed.py [--seeds N] [--only peer|states]
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import harness
from harness import METHODS, Row, mean, verdict, where


def trials_beside_peer(folder: Path, **keys: object) -> list[Row]:
    """BoNesis's time is the one that it reports, without starting Python."""
    methods = [*METHODS, harness.bonesis()]
    experiment = harness.write_experiment(folder, harness.FIVE_MODELS, methods=methods, **keys)
    trials = harness.run(experiment, folder / "out", "--threads", 1).trials
    return [{**row, "seconds": row["reported_seconds"] or row["seconds"]} for row in trials]


def against_peer(folder: Path, seeds: int) -> bool:
    trials = trials_beside_peer(folder, seeds=seeds)
    names = [model.stem for model in harness.FIVE_MODELS]

    def line(method: str) -> list[str]:
        rows = where(trials, method=method)
        times = [mean(where(rows, model=name), "seconds") for name in names]
        cells = [f"{1000 * seconds:.1f}" for seconds in [*times, fmean(times)]]
        return [method, *cells, f"{mean(rows, 'distance_percent'):.2f}", harness.optimal(rows)]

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
    """Trials on exact perturbations: against BoNesis, then with ten times as many.

    A trial of `bayes` makes one round. `time_to_converge.py` times it to convergence.
    """
    cells = {"clean": {}, "half": {"measured_percent": 50}, "decoys": {"decoy_percent": 100}}

    def trials_of(axes: dict[str, int], with_peer: bool) -> list[Row]:
        sweeps = {"main": {"perturbations": 64, **axes}}
        if with_peer:
            return trials_beside_peer(folder, seeds=seeds, sweeps=sweeps)
        path = harness.write_experiment(folder, harness.FIVE_MODELS, seeds=seeds, sweeps=sweeps)
        return harness.run(path, folder / "out", "--threads", 1).trials

    def time(trials: list[Row], method: str) -> float:
        return mean(where(trials, method=method), "seconds")

    def cell(trials: list[Row], method: str) -> str:
        distance = mean(where(trials, method=method), "distance_percent")
        return f"{1000 * time(trials, method):.1f} ms, {distance:.1f}%"

    runs = {title: trials_of(axes, True) for title, axes in cells.items()}
    lines = [[m, *(cell(rows, m) for rows in runs.values())] for m in ["BoNesis", *METHODS]]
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="seeds for each model, with BoNesis")
    parser.add_argument("--only", choices=["peer", "states"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        met = [
            arguments.only not in (None, "peer") or against_peer(Path(name), arguments.seeds),
            arguments.only not in (None, "states") or on_states(Path(name), arguments.seeds),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
