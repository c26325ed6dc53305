"""Accuracy from perturbations, time series and chosen experiments.

python3 benches/states.py perturbations | series | chosen | chosen-rows [--seeds N] [--corpus DIR]

The models are the five, or those of the corpus that have 10 to 40 nodes.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import harness
from harness import METHODS, Row, mean, verdict, where

HARD = {"measured_percent": 75, "noise_percent": 5}
# Each with its bars for distance and prediction error.
CELLS = {
    "Clean": ({}, 2.7, 2.5),
    "Half measured": ({"measured_percent": 50}, 6.2, 5.7),
    "5% noise": ({"noise_percent": 5}, 3.7, 3.4),
    "100% decoys": ({"decoy_percent": 100}, 10.2, 7.0),
    "All three": ({**HARD, "decoy_percent": 100}, 18, 13.5),
}
# A third of the paper's distance, by the percentages of profiles and signatures.
THIRDS = {
    (25, 25): 3.3,
    (50, 0): 1.77,
    (50, 25): 1.47,
    (50, 50): 1.06,
    (50, 75): 0.9,
    (50, 100): 0.9,
}


@dataclass
class Bench:
    folder: Path
    models: list[Path]
    seeds: int

    def experiment(self, sweeps: Mapping[str, object], **keys: object) -> Path:
        return harness.write_experiment(
            self.folder, self.models, seeds=self.seeds, sweeps=sweeps, **keys
        )

    def run(self, sweeps: Mapping[str, object], **keys: object) -> list[Row]:
        trials = harness.run(self.experiment(sweeps, **keys), self.folder / "out").trials
        print(f"{len(self.models)} models; {len(where(trials, status='failed'))} trials failed")
        return trials


def print_errors(trials: list[Row]) -> None:
    sweeps = list(dict.fromkeys(trial["sweep"] for trial in trials))
    lines = []
    for method in dict.fromkeys(trial["method"] for trial in trials):
        cells = [harness.errors(where(trials, method=method, sweep=own)) for own in sweeps]
        lines.append([method, *cells])
    harness.print_table(["Distance / prediction error, %", *sweeps], lines)


def ratio(trials: list[Row], column: str) -> float:
    taboon, bayes = (mean(where(trials, method=method), column) for method in METHODS)
    return bayes / taboon


def perturbations(bench: Bench) -> bool:
    if bench.models != harness.FIVE_MODELS:
        trials = bench.run({"hard": {"perturbations": 64, **HARD}}, error_rate="auto")
        print_errors(trials)
        share = ratio(trials, "prediction_error_percent")
        return verdict("bayes over taboon, at most 0.5", f"{share:.2f}", share <= 0.5)
    sweeps = {title: {"perturbations": 64, **axes} for title, (axes, _, _) in CELLS.items()}
    trials, met = bench.run(sweeps, error_rate="auto"), []
    print_errors(trials)
    for title, (_, distance, prediction) in CELLS.items():
        own = where(trials, method="bayes", sweep=title)
        holds = mean(own, "distance_percent") <= distance
        holds &= mean(own, "prediction_error_percent") <= prediction
        expected = f"expecting a distance of {mean(own, 'expected_distance_percent'):.2f}"
        figure = f"{harness.errors(own)}, {expected}"
        met.append(verdict(f"{title}, at most {distance} / {prediction}", figure, holds))
    return all(met)


def boolnet_distance(bench: Bench, sweep: object) -> float:
    distances = []
    for line in harness.output_of("problems", bench.experiment({"main": sweep})).splitlines():
        problem, network = json.loads(line), bench.folder / "peer.bnet"
        states = [{"run": own["state"].split("_")[0], **own["values"]} for own in problem["states"]]
        tables = [
            harness.write_table(bench.folder / name, rows)
            for name, rows in [("edges.csv", problem["edges"]), ("states.csv", states)]
        ]
        script = harness.ROOT / "benches" / "best_fit.R"
        subprocess.run(["Rscript", script, *tables, network], check=True)
        reference = next(model for model in bench.models if model.stem == problem["model"])
        distances.append(harness.distance(network, reference))
    return fmean(distances)


def series(bench: Bench) -> bool:
    sweeps = {
        "75% measured": {"series": 8, **HARD},
        "All measured": {"series": 8, "noise_percent": 5},
    }
    trials = bench.run(sweeps, error_rate="auto")
    print_errors(trials)
    if shutil.which("Rscript"):
        print(f"R's BoolNet, all measured: {boolnet_distance(bench, sweeps['All measured']):.2f}")
    share = ratio(where(trials, sweep="75% measured"), "distance_percent")
    return verdict("bayes over taboon, at most 0.6", f"{share:.2f}", share <= 0.6)


def chosen(bench: Bench, noise: float) -> bool:
    designs = [(32, "random"), (64, "random"), (24, "chosen"), (32, "chosen")]
    sweeps = {
        f"{count} {design}": {"perturbations": count, "design": design, "noise_percent": noise}
        for count, design in designs
    }
    trials = bench.run(sweeps, methods="bayes", error_rate="auto" if noise else 0)
    print_errors(trials)
    few, many = (
        mean(where(trials, sweep=own), "prediction_error_percent")
        for own in ["32 chosen", "64 random"]
    )
    return verdict("32 chosen against 64 random", f"{few:.2f} and {many:.2f}", few <= many)


def chosen_rows(bench: Bench) -> bool:
    sweeps = {
        f"{p}/{s}": {"profile_percent": p, "signature_percent": s, "design": ["random", "chosen"]}
        for p, s in THIRDS
    }
    trials, met = bench.run(sweeps, methods="bayes"), []
    for title, bar in zip(sweeps, THIRDS.values(), strict=True):
        random, own = (
            mean(where(trials, sweep=title, design=design), "distance_percent")
            for design in ["random", "chosen"]
        )
        met.append(
            verdict(f"{title}, at most {bar}", f"{own:.2f}; random {random:.2f}", own <= bar)
        )
    return all(met)


def small_models(corpus: Path) -> list[Path]:
    facts = where(harness.read_table(corpus / "facts.tsv", "\t"), benchmark="yes")
    return [corpus / f"{own['id']}.bnet" for own in facts if 10 <= int(own["nodes"]) <= 40]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["perturbations", "series", "chosen", "chosen-rows"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--noise", type=float, default=0, help="in %%, for `chosen`")
    parser.add_argument("--corpus", type=Path, help="models and facts.tsv")
    arguments = parser.parse_args()
    models = small_models(arguments.corpus) if arguments.corpus else harness.FIVE_MODELS
    with tempfile.TemporaryDirectory() as name:
        bench = Bench(Path(name), models, arguments.seeds)
        if arguments.study == "chosen":
            return int(not chosen(bench, arguments.noise))
        studies = {"perturbations": perturbations, "series": series, "chosen-rows": chosen_rows}
        return int(not studies[arguments.study](bench))


if __name__ == "__main__":
    sys.exit(main())
