"""Writes the manual's tables of accuracy from the stored results.

    python3 docs/tables.py --rerun [NAME...]   runs the experiments again, then rewrites the tables
    python3 docs/tables.py                     only rewrites them
    python3 docs/tables.py --check             fails if a table differs from the stored results

A table stands between `<!-- table: NAME -->` and `<!-- end -->`. `RUNNER` names the command.
An experiment downloads its public files, unless `RUNNER_CACHE` names a folder that has them.
"""

import argparse
import csv
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean, median

ROOT = Path(__file__).resolve().parent.parent
RUNNER = os.environ.get("RUNNER", str(ROOT / "target" / "release" / "runner"))
STORED = ROOT / "docs" / "results"
# The figures that the manual shows, by their experiments.
FIGURES = {
    "sweep": "means-signature",
    "perturbation": "calibration-edges",
}
FURTHER_TABLES = {"five": ["comparisons.csv"], "benchmark": ["ranking.csv"]}
# Texts that would be most of a stored table, and that no verdict needs.
BULKY = {"network", "log", "biomarkers", "node_errors", "held_out_points", "edge_curve"}
BULKY |= {"edge_calibration", "on_calibration", "engine_reason", "engine"}
PAGES = [ROOT / "README.md", ROOT / "docs" / "accuracy.md", ROOT / "docs" / "biases.md"]
BLOCK = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)

Trial = dict[str, str]
# The values that some columns must have. `results` names the folder, and `model` may be a pattern.
Where = Mapping[str, object]
Cell = Callable[[list[Trial]], str]


@cache
def stored(name: str, table: str = "trials") -> list[Trial]:
    with (STORED / name / f"{table}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def select(where: Where) -> list[Trial]:
    wanted = {key: str(value) for key, value in where.items() if key not in ("results", "cell")}
    trials = stored(str(where["results"]))
    found = [t for t in trials if all(re.fullmatch(v, t[key]) for key, v in wanted.items())]
    if not found:
        sys.exit(f"no stored trial has {dict(where)}")
    return found


def values(trials: list[Trial], column: str) -> list[float]:
    return [float(trial[column]) for trial in trials if trial.get(column)]


def mean(column: str, decimals: int = 2, scale: float = 1) -> Cell:
    def cell(trials: list[Trial]) -> str:
        found = values(trials, column)
        mark = "*" if len(found) < len(trials) else ""
        return f"{scale * fmean(found):.{decimals}f}{mark}" if found else ""

    return cell


def percent_of(column: str, value: str) -> Cell:
    return lambda trials: f"{100 * fmean(trial[column] == value for trial in trials):.0f}"


def count_of(column: str, value: str) -> Cell:
    return lambda trials: str(sum(trial[column] == value for trial in trials))


DISTANCE, PREDICTION = mean("distance_percent"), mean("prediction_error_percent")
OPTIMAL, PRECISION = percent_of("status", "optimal"), mean("edge_average_precision")
CHANCE = mean("chance_average_precision")


def both(trials: list[Trial]) -> str:
    return f"{DISTANCE(trials)} / {PREDICTION(trials)}"


def over_linear(trials: list[Trial]) -> str:
    return f"{sum(values(trials, 'held_out_error')) / sum(values(trials, 'linear_error')):.2f}"


def markdown(lines: Sequence[Sequence[str]]) -> str:
    rule = "|---|" + "--:|" * (len(lines[0]) - 1) + "\n"
    header, *rows = ("| " + " | ".join(line) + " |\n" for line in lines)
    return header + rule + "".join(rows)


def table(
    corner: str, rows: Mapping[str, Where], columns: Mapping[str, Where], **all: object
) -> str:
    """A cell is of the trials that `all`, its row and its column select. Any may give `cell`."""
    lines = [[corner, *columns]]
    for title, row in rows.items():
        lines.append([title])
        for column in columns.values():
            where = {"cell": DISTANCE, **all, **row, **column}
            assert callable(where["cell"])
            lines[-1].append(where["cell"](select(where)))
    return markdown(lines)


def each(column: str, *listed: object, code: bool = False) -> dict[str, Where]:
    return {f"`{value}`" if code else str(value): {column: value} for value in listed}


def paper_cells(*pairs: tuple[int, int]) -> dict[str, Where]:
    return {f"{p} / {s}": {"profile_percent": p, "signature_percent": s} for p, s in pairs}


METHODS = each("method", "taboon", "bayes", code=True)
BAYES: Where = {"method": "bayes"}
PAPER = paper_cells((25, 25), (50, 0), (50, 25), (50, 50), (50, 75), (50, 100), (75, 25))
MEASURED = ["liver", "breast-cancer", "ligands", "melanoma"]
SIMULATED = ["toy-course", "dream4-1", "dream4-2", "no-graph-1", "no-graph-2"]
PERTURBATIONS: dict[str, Where] = {
    "Clean": {"sweep": "noise", "noise_percent": 0},
    "Half measured": {"sweep": "measured", "measured_percent": 50},
    "5% noise": {"sweep": "noise", "noise_percent": 5},
    "100% decoys": {"sweep": "decoys", "decoy_percent": 100},
    "75% measured, noise and decoys": {"sweep": "hard"},
}


def headline() -> str:
    tracks: dict[str, Where] = {
        "Distance, from half of each truth table": {"sweep": "rows"},
        "Error on new perturbations, after fitting 32": {
            "sweep": "perturbations",
            "cell": PREDICTION,
        },
        "Distance, from time series, where half of the edges are false": {"sweep": "series"},
    }
    methods = each("method", "bayes", "taboon", "best-fit", code=True)
    return table("Mean over 12 models, %", tracks, methods, results="benchmark")


def leaderboard() -> str:
    tracks = {
        "rows": "distance_percent",
        "perturbations": "prediction_error_percent",
        "series": "edge_average_precision",
        "edges": "edge_average_precision",
        "measured": "held_out_error",
    }
    lines = [["Track", "Method", "Mean rank", "Mean", "At chance", "Answered, %"]]
    for track, metric in tracks.items():
        for line in stored("benchmark", "ranking"):
            if (line["sweep"], line["metric"]) == (track, metric):
                rank, share = float(line["mean_rank"]), 100 * float(line["answered_share"])
                means = [line[key] and f"{float(line[key]):.3g}" for key in ["mean", "chance"]]
                lines.append([track, f"`{line['method']}`", f"{rank:.2f}", *means, f"{share:.0f}"])
    return markdown(lines)


def edges() -> str:
    sets = {trial["model"]: trial["sweep"] for trial in stored("edges")}
    lines = [["Average precision", "`bayes`", "Forests", "Ridge", "Correlation", "Chance"]]
    for name, sweep in sets.items():
        where = {"results": "edges", "model": name}
        peers = ["dynamic-forests", "lagged-ridge"] if sweep == "series" else ["forests", ""]
        cells = [
            method and PRECISION(select({**where, "method": method}))
            for method in ["bayes", *peers, "correlation"]
        ]
        lines.append([f"`{name}`", *cells, CHANCE(select({**where, **BAYES}))])
    return markdown(lines)


def edge_calibration() -> str:
    def above_half(trials: list[Trial], part: int) -> float:
        """Each of ten bins has its edges, their summed probabilities, and the true ones."""
        return sum(bin[part] for t in trials for bin in json.loads(t["edge_calibration"])[5:])

    def share(part: int) -> Cell:
        def cell(trials: list[Trial]) -> str:
            count = above_half(trials, 0)
            return f"{above_half(trials, part) / count:.2f}" if count else ""

        return cell

    rows: dict[str, Where] = {
        "Time series": {"sweep": "series"},
        "Bulk samples": {"model": "compendium"},
        "Real cells": {"model": "stem-cells"},
    }
    columns: dict[str, Where] = {
        "Edges": {"cell": lambda trials: f"{above_half(trials, 0):.0f}"},
        "Mean probability": {"cell": share(1)},
        "Fraction true": {"cell": share(2)},
    }
    return table("Edges above 0.5", rows, columns, results="edges", method="bayes")


def headline_data() -> str:
    rows = {"Cross-validation error divided by ridge regression's": {**BAYES, "cell": over_linear}}
    return table(
        "`bayes` on real cells", rows, each("model", *MEASURED, code=True), results="public"
    )


def public() -> str:
    error = mean("held_out_error", 4)
    columns = {
        **{f"`{name}`": {"method": name, "cell": error} for name in ["mean", "linear", "bayes"]},
        "Its network alone": {**BAYES, "cell": mean("network_error", 4)},
        "`bayes` over `linear`": {**BAYES, "cell": over_linear},
        "Edges' average precision": {**BAYES, "cell": PRECISION},
        "At chance": {**BAYES, "cell": CHANCE},
    }
    rows = each("model", *MEASURED, *SIMULATED, code=True)
    return table("Data set", rows, columns, results="public")


def beeline() -> str:
    rows = {**each("model", "mCAD", "VSC", "HSC", code=True), "Mean": {}}
    columns = {
        **each("method", "bayes", "forests", "correlation", code=True),
        "Chance": {"cell": mean("chance_average_precision", 3)},
        "Processor seconds of `bayes`": {**BAYES, "cell": mean("cpu_seconds", 1)},
    }
    precision = mean("edge_average_precision", 3)
    return table("Average precision of edges", rows, columns, results="beeline", cell=precision)


def beeline_area() -> str:
    rows = each("model", "mCAD", "VSC", "HSC", code=True)
    columns = {
        **each("method", "bayes", "forests", "correlation", code=True),
        "Chance": {"cell": mean("chance_early_precision", 3)},
    }
    return table("`edge_auprc`", rows, columns, results="beeline", cell=mean("edge_auprc", 3))


def cells() -> str:
    wild_type = {"sweep": "wild-type"}
    rows: dict[str, Where] = {
        "No cells": {"sweep": "prior", "decoy_percent": 0},
        **{f"{count:,} cells": {**wild_type, "cells": count} for count in [125, 500, 2000, 8000]},
        "2,000 cells, no dropout": {"sweep": "dropout", "dropout_percent": 0},
        "2,000 cells, 60% dropout": {"sweep": "dropout", "dropout_percent": 60},
        "A screen of 32 perturbations": {"sweep": "screen"},
        "100% decoys, no cells": {"sweep": "prior", "decoy_percent": 100},
        "100% decoys, 2,000 cells": {"sweep": "decoys"},
    }
    columns = {**each("model", "cmr", "emm", "sfl", "tff", "vds", code=True), "Mean": {}}
    return table("Distance, %", rows, columns, results="cells", cell=mean("distance_percent", 1))


def corpus_cells() -> str:
    columns: dict[str, Where] = {"No cells": {"cells": 0}, "2,000 cells": {"cells": 2000}}
    return table("", {"Distance, %": {}}, columns, results="corpus-cells")


def findings() -> str:
    rows = {"Agreement, %": {"cell": mean("agreement_percent", 1)}}
    return table(
        "", rows, {"`bayes`": BAYES, "Boolmore": {"method": "boolmore"}}, results="findings"
    )


def peers() -> str:
    names = ["bayes", "taboon", "bonesis", "best-fit", "forests", "correlation", "caspo"]

    def seconds(trials: list[Trial]) -> str:
        found = values(trials, "reported_seconds")
        return f"{fmean(found):.2g}" if found else ""

    columns: dict[str, Where] = {
        "Rows: distance": {"sweep": "rows"},
        "Decoys: distance": {"sweep": "decoys"},
        "Prediction error": {"sweep": "decoys", "cell": PREDICTION},
        "Edges' average precision": {"sweep": "decoys", "cell": PRECISION},
        "At chance": {"sweep": "decoys", "cell": CHANCE},
        "Seconds": {"sweep": "decoys", "cell": seconds},
        "Data set: held-out error": {"sweep": "held-out", "cell": mean("held_out_error", 4)},
    }
    return table("Method", each("method", *names, code=True), columns, results="peers")


def five() -> str:
    expected = {**BAYES, "cell": mean("expected_distance_percent")}
    text = table(
        "Profiles / signatures, %", {**METHODS, "`bayes` expects": expected}, PAPER, results="five"
    )
    return text + "| The paper | under 10 | 5.3 | 4.4 | 3.2 | 2.7 | 2.7 | |\n"


def five_pairs() -> str:
    lines = [["Sweep", "`taboon` minus `bayes`", "95% interval", "Models where `bayes` wins"]]
    for pair in stored("five", "comparisons"):
        if pair["metric"] == "distance_percent":
            gap, low, high = (f"{float(pair[key]):.2f}" for key in ["difference", "low", "high"])
            lines.append(
                [pair["sweep"], gap, f"{low} to {high}", f"{pair['losses']} of {pair['units']}"]
            )
    return markdown(lines)


def samples() -> str:
    def distance(results: str, percent: int, **where: object) -> float:
        cell = {"method": "taboon", "profile_percent": 50, "signature_percent": percent}
        return fmean(values(select({"results": results, **cell, **where}), "distance_percent"))

    numbers = sorted({trial["sample"] for trial in stored("samples")})
    without, full = ([distance("samples", p, sample=n) for n in numbers] for p in (0, 100))
    gains = [100 * (1 - after / before) for before, after in zip(without, full, strict=True)]
    fresh = [distance("five", 0), distance("five", 100)]
    lines = [["`taboon`", "Fresh samples", "One sample: least", "Median", "Greatest", "The paper"]]
    for title, overall, spread, paper in [
        ("Distance with no signatures, %", fresh[0], without, "5.3"),
        ("With all, %", fresh[1], full, "2.7"),
        ("Gain, %", 100 * (1 - fresh[1] / fresh[0]), gains, "49"),
    ]:
        figures = [overall, min(spread), median(spread), max(spread)]
        lines.append([title, *(f"{figure:.1f}" for figure in figures), paper])
    return markdown(lines)


def ablation() -> str:
    names = {
        "The paper's search": "paper",
        "With completion (`taboon`)": "taboon",
        "1 candidate a move, not 4": "tabu candidates=1",
        "16 candidates": "tabu candidates=16",
        "20 formulas a node, not 500": "cap max_formulas=20",
        "5,000 formulas": "cap max_formulas=5000",
        "No tabu list, not one of 3": "list tabu_length=0",
        "A tabu list of 10": "list tabu_length=10",
        "`bayes` with a uniform prior": "uniform",
        "`bayes`": "bayes",
    }
    columns: dict[str, Where] = {}
    for percent in (25, 50):
        columns[f"{percent}% profiles: distance"] = {"profile_percent": percent}
        columns[f"{percent}%: null score, %"] = {"profile_percent": percent, "cell": OPTIMAL}
    return table(
        "", {t: {"method": name} for t, name in names.items()}, columns, results="ablation"
    )


def null_scores() -> str:
    stages = {"At the start": "start", "By local search": "tabu", "By completion": "sat"}
    columns = {title: {"cell": count_of("solved_by", stage)} for title, stage in stages.items()}
    columns["Never"] = {"cell": count_of("solved_by", "")}
    return table("Trials that reach a null score", METHODS, columns, results="null-scores")


def corpus() -> str:
    rows: dict[str, Where] = {
        "`taboon`": {"method": "taboon"},
        "`bayes`, with a prior that has not seen the model": {
            "method": "half.*",
            "in_prior": "false",
        },
        "`bayes`, with one that has": {"method": "half.*", "in_prior": "true"},
    }
    models = {"cell": lambda trials: str(len({trial["model"] for trial in trials}))}
    columns: dict[str, Where] = {
        "Models": models,
        "Distance": {},
        "Null score, %": {"cell": OPTIMAL},
    }
    return table("", rows, columns, results="corpus")


def thresholds() -> str:
    rows = {"Equal": "equal", "From 1 to 3": "three", "From 1 to 9": "nine"}
    wheres = {title: {"model": f"{name}-.*"} for title, name in rows.items()}
    return table("The regulators' weights", wheres, METHODS, results="thresholds")


def degraded(corner: str, sweep: str, columns: Mapping[str, Where], **rows: Where) -> str:
    return table(corner, {**METHODS, **rows}, columns, results="robustness", sweep=sweep)


def noise() -> str:
    rows: dict[str, Where] = {
        "`bayes` with `error_rate: auto`": {"results": "noisy-rows"},
    }
    return degraded(
        "Flipped outputs, %", "noise", each("noise_percent", 0, 2.5, 5, 7.5, 10), **rows
    )


def perturbations() -> str:
    expected = {**BAYES, "cell": mean("expected_distance_percent")}
    columns = {**PERTURBATIONS, "Corpus: 75% measured, noise": {"results": "corpus-perturbations"}}
    return table(
        "", {**METHODS, "`bayes` expects": expected}, columns, results="perturbation", cell=both
    )


def series() -> str:
    partly = {"results": "series", "sweep": "count", "series": 8}
    text = table(
        "", METHODS, {"75% measured": partly, "All measured": {"results": "best-fit"}}, cell=both
    )
    peer = both(select({"results": "best-fit", "method": "best-fit"}))
    return text + f"| The best-fit extension, which uses no signs | | {peer} |\n"


def populations() -> str:
    columns = {f"{n} perturbations": {"sweep": "count", "perturbations": n} for n in (16, 32, 64)}
    columns |= {f"{n} time courses": {"sweep": "courses", "series": n} for n in (4, 16)}
    return table("", {"`bayes`": BAYES}, columns, results="population", cell=both)


DESIGNS: dict[str, Where] = {
    "The five models": {"results": "design"},
    "The corpus": {"results": "corpus-design"},
}


def chosen() -> str:
    designs = [(32, "random"), (64, "random"), (32, "chosen")]
    columns = {f"{n} {design}": {"perturbations": n, "design": design} for n, design in designs}
    return table("Perturbations", DESIGNS, columns, cell=both)


def chosen_rows() -> str:
    designs = [(percent, design) for percent in (25, 50) for design in ("random", "chosen")]
    columns = {f"{p}% {design}": {"profile_percent": p, "design": design} for p, design in designs}
    return table("Rows", DESIGNS, columns)


def missing_edges() -> str:
    data = {"50% of the rows": "rows", "32 perturbations": "mutants"}
    rows = {
        f"{name}, {title}": {**method, "sweep": sweep}
        for title, sweep in data.items()
        for name, method in METHODS.items()
    }
    columns = each("missing_edge_percent", 0, 10, 20)
    return table("Missing edges, %", rows, columns, results="missing-edges", cell=both)


def converged() -> str:
    kinds = {"Rows": "five", "Perturbations": "perturbation", "Series": "series"}
    columns = {title: {"results": name} for title, name in kinds.items()}
    return table(
        "", {"Trials that converge, %": BAYES}, columns, cell=percent_of("converged", "true")
    )


TABLES: dict[str, Callable[[], str]] = {
    function.__name__.replace("_", "-"): function
    for function in [
        *(headline, headline_data, public, findings, peers, five, five_pairs, samples, ablation),
        *(null_scores, corpus, thresholds, noise, perturbations, series, populations, chosen),
        *(chosen_rows, converged, beeline, beeline_area, cells, corpus_cells, missing_edges),
        *(leaderboard, edges, edge_calibration),
    ]
} | {
    "missing": lambda: degraded(
        "Missing values, %", "missing", each("missing_percent", 0, 10, 20, 30, 40)
    ),
    "signs": lambda: degraded(
        "Unknown signs, %", "signs", each("unknown_sign_percent", 0, 25, 50, 75, 100)
    ),
    "asynchronous": lambda: table(
        "",
        METHODS,
        {"64 mutants": {"sweep": "mutants"}, "16 paths of 5 snapshots": {"sweep": "paths"}},
        results="asynchronous",
        cell=both,
    ),
    "interventions": lambda: table(
        "Perturbations",
        METHODS,
        each("perturbations", 16, 32, 64, 128),
        results="perturbation",
        sweep="count",
        cell=mean("control_success_percent", 0),
    ),
}


def store(name: str) -> None:
    """Keeps what the tables and `runner compare` need of a result folder."""
    source, target = ROOT / "results" / name, STORED / name
    target.mkdir(parents=True, exist_ok=True)
    for file in ["manifest.json", "formula_counts.csv", *FURTHER_TABLES.get(name, [])]:
        shutil.copy(source / file, target)
    if name in FIGURES:
        shutil.copy(source / "figures" / f"{FIGURES[name]}.png", target)
    with (source / "trials.csv").open(newline="") as file_in:
        trials = list(csv.DictReader(file_in))
    left_out = BULKY - {"edge_calibration"} if name == "edges" else BULKY
    columns = [key for key in trials[0] if key not in left_out and any(t[key] for t in trials)]
    with (target / "trials.csv").open("w", newline="") as file_out:
        writer = csv.writer(file_out, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([shortened(trial[key]) for key in columns] for trial in trials)


def shortened(cell: str) -> str:
    return f"{float(cell):.6g}" if re.fullmatch(r"\d+\.\d{7,}", cell) else cell


def rerun(names: list[str]) -> None:
    files = {file.stem: file for file in (ROOT / "experiments").rglob("*.yaml")}
    for name in names or [name for name in files if (STORED / name).is_dir()]:
        if name not in files:
            sys.exit(f"there is no experiment {name}")
        command = [RUNNER, str(files[name].relative_to(ROOT)), "--out", f"results/{name}"]
        subprocess.run(command, cwd=ROOT, check=True)
        store(name)


def fill(page: Path, generated: Callable[[str], str], is_check: bool, script: str) -> None:
    """Rewrites the page's tables, or with `is_check` fails if one is out of date."""
    before = page.read_text()
    after = BLOCK.sub(lambda block: block[1] + generated(block[2]) + block[3], before)
    if not is_check:
        page.write_text(after)
    elif after != before:
        sys.exit(f"{page.name} is out of date; run `python3 {script}`")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--rerun", nargs="*", metavar="NAME")
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    if arguments.rerun is not None:
        rerun(arguments.rerun)
    for page in PAGES:
        fill(page, lambda name: TABLES[name](), arguments.check, "docs/tables.py")


if __name__ == "__main__":
    main()
