"""Accuracy of both methods: on the five models, on held-out published ones, on threshold rules.

python3 benches/accuracy.py five | null | threshold
python3 benches/accuracy.py held-out CORPUS
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path

import generated
import harness
from growth import with_few_states
from harness import FIVE_MODELS, METHODS, Row, mean, verdict, where

FOLDS = 5
# Relatives of the five models, which no fit may see. See docs/method.md.
RELATIVES = ["086", "104"]


def distances(trials: list[Row]) -> list[float]:
    return [mean(where(trials, method=method), "distance_percent") for method in METHODS]


def five(folder: Path) -> bool:
    cells = [(25, 25), (50, 0), (50, 25), (50, 50), (50, 75), (50, 100), (75, 25)]
    sweeps = {f"{p}/{s}": {"profile_percent": p, "signature_percent": s} for p, s in cells}
    experiment = harness.write_experiment(folder, FIVE_MODELS, seeds=50, sweeps=sweeps)
    trials = harness.run(experiment, folder / "out").trials

    def line(title: str, method: str, column: str) -> list[str]:
        means = [mean(where(trials, sweep=sweep, method=method), column) for sweep in sweeps]
        return [title, *(f"{value:.2f}" for value in means)]

    lines = [line(method, method, "distance_percent") for method in METHODS]
    lines.append(line("bayes, as it predicts", "bayes", "expected_distance_percent"))
    harness.print_table(["Profiles / signatures, %", *sweeps], lines)
    return True


def null(folder: Path) -> bool:
    sweep = {"profile_percent": [10, 25, 50, 75], "signature_percent": [25, 50, 75, 100]}
    experiment = harness.write_experiment(folder, FIVE_MODELS, seeds=100, sweeps={"all": sweep})
    trials = harness.run(experiment, folder / "out").trials
    stages = ["start", "tabu", "sat"]
    harness.print_table(
        ["Method", *stages],
        [[m, *(len(where(trials, method=m, solved_by=s)) for s in stages)] for m in METHODS],
    )
    return verdict(
        "null scores", harness.optimal(trials), where(trials, status="optimal") == trials
    )


def threshold(folder: Path) -> bool:
    met = []
    for title, heaviest in [("equal weights", 1), ("weights of 1 to 3", 3), ("of 1 to 9", 9)]:
        models = with_few_states(folder, 20, partial(generated.threshold_network, 20, heaviest))
        run = harness.run(harness.write_experiment(folder, models, seeds=5), folder / "out")
        taboon, bayes = distances(run.trials)
        figure = f"{bayes:.2f}% / {taboon:.2f}% = {bayes / taboon:.2f}"
        met.append(
            verdict(f"bayes over taboon, {title}, at most 1.1", figure, bayes <= 1.1 * taboon)
        )
    return all(met)


def held_out(folder: Path, corpus: Path) -> bool:
    """Each fold of the benchmark models runs under a prior that was fitted without it."""
    facts = where(harness.read_table(corpus / "facts.tsv", "\t"), benchmark="yes")
    trials: list[Row] = []
    seconds = megabytes = 0.0
    for fold in range(FOLDS):
        stems, prior = [model["id"] for model in facts[fold::FOLDS]], folder / "prior.csv"
        harness.output_of(
            "fit-prior", corpus, "--exclude", ",".join(stems + RELATIVES), "--out", prior
        )
        models = [corpus / f"{stem}.bnet" for stem in stems]
        experiment = harness.write_experiment(folder, models, seeds=5, prior=str(prior))
        run = harness.run(experiment, folder / "out")
        trials += run.trials
        seconds, megabytes = seconds + run.seconds, max(megabytes, run.megabytes)
    small = {model["id"] for model in facts if int(model["stable_states"]) <= 64}

    def line(method: str) -> list[object]:
        own = where(trials, method=method)
        shares = [harness.optimal(own), harness.optimal([t for t in own if t["model"] in small])]
        failed = len(where(own, status="failed"))
        return [method, f"{mean(own, 'distance_percent'):.2f}", *shares, failed]

    header = ["Method", "Distance, %", "Null score", "With up to 64 stable states", "Failed"]
    harness.print_table(header, map(line, METHODS))
    print(f"bayes expects {mean(where(trials, method='bayes'), 'expected_distance_percent'):.2f}")
    print(f"{len(facts)} models in {seconds:.0f} s, at most {megabytes:.0f} MB")
    taboon, bayes = distances(trials)
    return verdict("bayes over taboon, at most 0.5", f"{bayes / taboon:.2f}", bayes <= taboon / 2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    studies = parser.add_subparsers(dest="study", required=True)
    simple = {"five": five, "null": null, "threshold": threshold}
    for study in simple:
        studies.add_parser(study)
    studies.add_parser("held-out").add_argument("corpus", type=Path, help="models and facts.tsv")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.study in simple:
            return int(not simple[arguments.study](Path(name)))
        return int(not held_out(Path(name), arguments.corpus))


if __name__ == "__main__":
    sys.exit(main())
