"""Agreement of the inferred network with held-out findings, beside Boolmore's networks.

python3 benches/findings.py DATA [FLAG...] needs mpbn, and passes the flags on to `runner infer`.
"""

import sys
import tempfile
from pathlib import Path
from statistics import fmean

import harness
import mpbn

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
    for row in harness.read_table(findings):
        network = mpbn.MPBooleanNetwork(str(model))
        for clamp in row.pop("clamp").split():
            node, value = clamp.split("=")
            network[node] = int(value)
        spaces = list(network.attractors(limit=1000))
        for node, finding in row.items():
            if node != "state" and finding:
                share = fmean(0.5 if own[node] == "*" else own[node] for own in spaces)
                scores.append(agrees(share, float(finding)))
    return 100 * fmean(scores)


def main() -> None:
    ours, theirs = [], []
    for folder in sorted(Path(sys.argv[1], "findings").glob("[0-9]*")):
        with tempfile.TemporaryDirectory() as out:
            files = ["--graph", folder / "graph.csv", "--states", folder / "train.csv"]
            flags = ["--set", "scale=absolute", "--out", out, *sys.argv[2:]]
            seconds, _ = harness.timed(harness.RUNNER, "infer", *files, *flags)
            ours.append(agreement(Path(out, "network.bnet"), folder / "test.csv"))
        theirs.append(agreement(folder / "boolmore.bnet", folder / "test.csv"))
        print(f"{folder.name}: {ours[-1]:.1f}, Boolmore {theirs[-1]:.1f}; {seconds:.1f} s")
    print(f"mean: {fmean(ours):.1f}, Boolmore {fmean(theirs):.1f}")


if __name__ == "__main__":
    main()
