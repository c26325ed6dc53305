"""What the benchmarks share: running the command, reading its tables, printing results."""

import csv
import itertools
import json
import os
import subprocess
import sys
import time
import venv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean

ROOT = Path(__file__).resolve().parent.parent
RUNNER = os.environ.get("RUNNER", str(ROOT / "target" / "release" / "runner"))
FIVE_MODELS = sorted((ROOT / "reference-models").glob("*.bnet"))
ADAPTERS = ROOT / "experiments" / "adapters"
METHODS = ["taboon", "bayes"]
PEERS = "bonesis==0.7.1 mpbn biodivine_aeon caspo clingo scikit-learn joblib pydot seaborn scipy"

Row = dict[str, str]


@dataclass
class Run:
    """One run of an experiment."""

    seconds: float
    megabytes: float
    trials: list[Row]


def output_of(*arguments: object) -> str:
    done = subprocess.run([RUNNER, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"this failed: {' '.join(done.args)}\n{done.stderr}")
    return done.stdout


def distance(first: Path, second: Path) -> float:
    return float(json.loads(output_of("distance", first, second, "--json"))["distance_percent"])


def timed(*command: object) -> tuple[float, float]:
    """Seconds and peak megabytes. Status 1 is a failed trial or no fit, which the tables report."""
    words, started = [*map(str, command)], time.perf_counter()
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit(f"this failed: {' '.join(words)}")
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def read_table(path: Path, delimiter: str = ",") -> list[Row]:
    with path.open(newline="") as table:
        return list(csv.DictReader(table, delimiter=delimiter))


def write_table(path: Path, rows: Sequence[Row]) -> Path:
    with path.open("w", newline="") as table:
        writer = csv.DictWriter(table, dict.fromkeys(title for row in rows for title in row))
        writer.writeheader()
        writer.writerows(rows)
    return path


@cache
def peer_python() -> Path:
    """`PEER_PYTHON`, or one with the other tools from PyPI."""
    if "PEER_PYTHON" in os.environ:
        return Path(os.environ["PEER_PYTHON"])
    python = ROOT / "target" / "peers" / "bin" / "python"
    if not python.exists():
        venv.create(python.parent.parent, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS.split()], check=True)
    return python


def bonesis() -> dict[str, object]:
    """As an item of `methods`."""
    return {"name": "BoNesis", "command": [str(peer_python()), str(ADAPTERS / "run_bonesis.py")]}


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
    seconds, megabytes = timed(RUNNER, experiment, "--fresh", "--out", out, *flags)
    return Run(seconds, megabytes, read_table(out / "trials.csv"))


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
    print(f"{'ok  ' if holds else 'FAIL'} {what}: {figure}", flush=True)
    return holds
