"""Agreement of the inferred network with held-out findings, beside Boolmore's networks.

python3 benches/findings.py [FLAG...] passes the flags on to `runner infer`.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

import mpbn

RUNNER = os.environ.get("RUNNER", "target/release/runner")
# For each finding, the means over trap spaces that agree with it in full.
FULL = {0.0: (0.0, 0.0), 0.25: (0.0, 0.5), 0.5: (0.25, 0.75), 0.75: (0.5, 1.0), 1.0: (1.0, 1.0)}


def agrees(share: float, finding: float) -> float:
    low, high = FULL[finding]
    if share < low:
        return share / low
    return (1 - share) / (1 - high) if share > high else 1.0


def agreement(model: Path, findings: Path) -> float:
    """In percent, by Boolmore's measure without its hierarchy."""
    scores = []
    with findings.open() as file:
        for row in csv.DictReader(file):
            network = mpbn.MPBooleanNetwork(str(model))
            for clamp in row.pop("clamp").split():
                node, value = clamp.split("=")
                network[node] = int(value)
            spaces = list(network.attractors(limit=1000))
            for node, finding in row.items():
                if node != "state" and finding:
                    share = mean(0.5 if own[node] == "*" else own[node] for own in spaces)
                    scores.append(agrees(share, float(finding)))
    return 100 * mean(scores)


def main() -> None:
    ours, theirs = [], []
    for folder in sorted(Path(os.environ["SHARED_DIR"], "data/findings").glob("[0-9]*")):
        with tempfile.TemporaryDirectory() as out:
            files = ["--graph", str(folder / "graph.csv"), "--states", str(folder / "train.csv")]
            command = [RUNNER, "infer", *files, "--set", "scale=absolute", "--out", out]
            started = time.perf_counter()
            said = subprocess.run(command + sys.argv[1:], capture_output=True, text=True, check=True)
            seconds = time.perf_counter() - started
            ours.append(agreement(Path(out, "network.bnet"), folder / "test.csv"))
        theirs.append(agreement(folder / "boolmore.bnet", folder / "test.csv"))
        dynamics = "cells" if "run as cells" in said.stdout else "mean field"
        print(f"{folder.name}: {ours[-1]:.1f}, Boolmore {theirs[-1]:.1f}; {dynamics}, {seconds:.1f} s")
    print(f"mean: {mean(ours):.1f}, Boolmore {mean(theirs):.1f}")


if __name__ == "__main__":
    main()
