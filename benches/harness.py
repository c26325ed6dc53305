"""What the benchmarks share: running the command, reading its tables, printing results."""

import csv
import itertools
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

ROOT = Path(__file__).resolve().parent.parent
RUNNER = str(ROOT / "target" / "release" / "runner")
FIVE_MODELS = sorted((ROOT / "reference-models").glob("*.bnet"))
METHODS = ["taboon", "bayes"]

Row = dict[str, str]


@dataclass
class Run:
    """One run of an experiment."""

    seconds: float
    megabytes: float
    trials: list[Row]


def output_of(*arguments: object) -> str:
    command = [RUNNER, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_experiment(folder: Path, models: Iterable[Path], **keys: object) -> Path:
    """Both methods at 50% profiles and 25% signatures, unless `keys` say otherwise."""
    settings = {
        "name": "benchmark",
        "models": [str(model.resolve()) for model in models],
        "methods": METHODS,
        "sweeps": {"main": {"profile_percent": 50, "signature_percent": 25}},
        **keys,
    }
    path = folder / "experiment.yaml"
    path.write_text(json.dumps(settings))
    return path


def run(experiment: Path, out: Path, *flags: object) -> Run:
    command = [RUNNER, str(experiment), "--fresh", "--out", str(out), *map(str, flags)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    # Status 1 is a failed trial, which the table reports.
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit(f"this failed: {' '.join(command)}")
    with (out / "trials.csv").open(newline="") as table:
        trials = list(csv.DictReader(table))
    return Run(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), trials)


def where(trials: Iterable[Row], **wanted: str) -> list[Row]:
    return [row for row in trials if all(row[key] == value for key, value in wanted.items())]


def mean(trials: Iterable[Row], column: str) -> float:
    return fmean(float(row[column]) for row in trials if row[column])


def optimal(trials: Sequence[Row]) -> str:
    return f"{len(where(trials, status='optimal'))} of {len(trials)}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in itertools.chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    print(flush=True)


def verdict(what: str, figure: str, holds: bool) -> bool:
    print(f"{'met   ' if holds else 'MISSED'} {what}: {figure}", flush=True)
    return holds
