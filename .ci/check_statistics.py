"""Holds `comparisons.csv` and `ranking.csv` against SciPy, and compiles the LaTeX tables."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy
import pandas
from scipy import stats

HIGHER = ("edge_", "early_precision", "stable_state_recovery")
PROBLEM = ["model", "profile_percent", "seed"]
# It declines one model and every third seed, so that some trials have no partner.
PICKY = """import json, sys
problem = json.load(sys.stdin)
declines = problem["model"] == "tff" or problem["seed"] % 3 == 0
print('{"declined": "no"}' if declines else "".join(f"{n}, 0\\n" for n in problem["nodes"]))"""
EXPERIMENT = {
    "name": "statistics",
    "models": [
        "reference-models/[cest]*.bnet",
        {"path": "reference-models/vds.bnet", "name": "[a]_5% & \\b #1 {κ} ~^$<é>"},
    ],
    "methods": [
        "bayes",
        {"name": "tabu_%&\\", "method": "taboon", "set": {"search.candidates": [1, 4]}},
        {"name": "picky", "command": [sys.executable, "-c", PICKY]},
    ],
    "seeds": 4,
    "sweeps": {"a_b": {"profile_percent": [25, 50], "signature_percent": 25}},
}


def holm(p_values: list[float]) -> list[float]:
    ordered = sorted(p_values)
    steps = [min(1.0, p * (len(ordered) - rank)) for rank, p in enumerate(ordered)]
    return [max(steps[: ordered.index(p) + 1]) for p in p_values]


def check_comparisons(values: pandas.DataFrame, pairs: pandas.DataFrame, sign: int) -> None:
    p_values = []
    for pair in pairs.to_dict("records"):
        units = values[[pair["first"], pair["second"]]].dropna().groupby("model").mean()
        first, second = units.to_numpy().T
        gaps = numpy.round(sign * (first - second), 11)
        record = [len(units), (gaps < 0).sum(), (gaps == 0).sum(), (gaps > 0).sum()]
        assert record == [pair[key] for key in ["units", "wins", "ties", "losses"]], pair
        expected, p_value = [0.0] * 3, 1.0
        if gaps[0] != 0:
            expected = [sign * gaps[0], numpy.nan, numpy.nan]
            p_value = stats.binomtest(0, len(gaps)).pvalue
        # The t test has no answer where the differences do not vary.
        if len(set(gaps)) > 1:
            test = stats.ttest_rel(first, second)
            expected, p_value = [(first - second).mean(), *test.confidence_interval()], test.pvalue
        found = [pair[key] for key in ["difference", "low", "high"]]
        assert numpy.allclose(expected, found, equal_nan=True), pair
        p_values.append(p_value)
    assert numpy.allclose(holm(p_values), pairs["p_value"], rtol=1e-6, atol=1e-12), pairs


def check_ranking(values: pandas.DataFrame, standings: pandas.DataFrame, sign: int) -> None:
    values = values[list(standings["method"])].dropna(how="all")
    losses = (sign * values).round(11).fillna(numpy.inf)
    ranks = pandas.DataFrame(stats.rankdata(losses, axis=1), values.index, values.columns)
    assert numpy.allclose(ranks.groupby("model").mean().mean(), standings["mean_rank"]), standings


def compile_tables(folder: Path) -> None:
    if not shutil.which("pdflatex"):
        print("Skipped: compiling the tables needs pdflatex")
        return
    tables = sorted(folder.glob("tables/*.tex"))
    assert len(tables) == 4
    body = "\n\n".join(f"\\input{{tables/{table.name}}}" for table in tables)
    document = f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}"
    (folder / "paper.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    subprocess.run(command, cwd=folder, check=True)


def main(work: Path) -> None:
    (work / "statistics.yaml").write_text(json.dumps(EXPERIMENT))
    subprocess.run(["runner", "statistics.yaml"], cwd=work, check=True, stdout=subprocess.DEVNULL)
    folder = work / "results" / "statistics"
    trials = pandas.read_parquet(folder / "trials.parquet")
    pairs, standings = (pandas.read_csv(folder / f"{n}.csv") for n in ["comparisons", "ranking"])
    assert len(pairs) >= 40 and set(pairs["units"]) == {4, 5}
    assert {"distance_percent", "edge_f1"} <= set(standings["metric"])
    for metric in pairs["metric"].unique():
        values = trials.pivot(index=PROBLEM, columns="method", values=metric)
        sign = -1 if metric.startswith(HIGHER) else 1
        check_comparisons(values, pairs[pairs["metric"] == metric], sign)
        if metric in set(standings["metric"]):
            check_ranking(values, standings[standings["metric"] == metric], sign)
    compile_tables(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
