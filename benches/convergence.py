"""How edges' probabilities differ between seeds, and our diagnostics beside ArviZ's.

python3 benches/convergence.py SEEDS FLAG... needs arviz, and passes the flags on to `runner infer`.
"""

import itertools
import json
import math
import re
import sys
import tempfile
from pathlib import Path
from statistics import median

import arviz
import harness
import numpy
from harness import Row

CHAINS = 4


def beside_arviz(out: Path, edges: list[Row]) -> None:
    """The stored sample is one chain after another, unless a chain was left out."""
    posterior = json.loads((out / "posterior.json").read_text())
    picks, ratios, r_hats = numpy.array(posterior["networks"]), [], []
    if len(picks) % CHAINS:
        return
    for edge in edges:
        node = posterior["nodes"].index(edge["target"])
        rules = [re.split(r"[\s!&|()]+", rule) for rule in posterior["rules"][node]]
        is_used = numpy.array([edge["source"] in rule for rule in rules], dtype=float)
        draws = is_used[picks[:, node]].reshape(CHAINS, -1)
        if 0.1 < draws.mean() < 0.9:
            ratios.append(
                float(edge["probability_error"]) / arviz.mcse(draws, method="mean").item()
            )
            r_hats.append(arviz.rhat(draws, method="rank").item())
    if ratios:
        print(
            f"  our errors over ArviZ's: {min(ratios):.2f} to {max(ratios):.2f},"
            f" median {median(ratios):.2f}; its worst R-hat of these edges {max(r_hats):.3f}"
        )


def main() -> None:
    runs = []
    for seed in range(int(sys.argv[1])):
        with tempfile.TemporaryDirectory() as out:
            flags = [*sys.argv[2:], "--seed", seed, "--out", out]
            seconds, _ = harness.timed(harness.RUNNER, "infer", *flags)
            summary = json.loads(Path(out, "summary.json").read_text())
            figures = {key: summary[key] for key in ["converged", "r_hat", "effective_draws"]}
            pace = (summary["effective_draws"] or 0) / seconds
            print(f"seed {seed}: {seconds:.1f} s, {figures}, {pace:.1f} a second", flush=True)
            runs.append(harness.read_table(Path(out, "edges.csv")))
            if seed == 0:
                beside_arviz(Path(out), runs[0])
    gaps, within = [], []
    for first, second in itertools.combinations(runs, 2):
        for pair in zip(first, second, strict=True):
            if all(edge["probability_error"] for edge in pair):
                gaps.append(abs(float(pair[0]["probability"]) - float(pair[1]["probability"])))
                error = math.hypot(*(float(edge["probability_error"]) for edge in pair))
                within.append(gaps[-1] <= 3 * error + 0.05)
    if gaps:
        print(f"largest gap {max(gaps):.3f}; within 3 errors and 0.05: {numpy.mean(within):.1%}")


if __name__ == "__main__":
    main()
