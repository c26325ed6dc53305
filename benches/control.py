"""Interventions beside BoNesis's, and pairs of drugs beside the known synergies.

python3 benches/control.py corpus CORPUS | gastric DATA. The first needs bonesis.
"""

import itertools
import random
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

import harness
from harness import RUNNER

CLAMPS = 3
# Flobak et al. 2015.
SYNERGIES = [{"PI", "PD"}, {"PI", "5Z"}, {"PD", "AK"}, {"AK", "5Z"}]


def corpus(folder: Path, models: Path) -> None:
    import bonesis
    from bonesis.reprogramming import marker_reprogramming

    bonesis.settings.update(parallel=1, quiet=True)
    ours, theirs, same = [], [], []
    for facts in harness.read_table(models / "facts.tsv", "\t"):
        # BoNesis takes only monotone rules.
        if not 20 <= int(facts["nodes"] or 0) <= 45 or int(facts["non_monotone_edges"]):
            continue
        model, out = folder / "model.bnet", folder / f"{facts['id']}.csv"
        harness.output_of("convert", models / f"{facts['id']}.bnet", model)
        network, rng = bonesis.BooleanNetwork(str(model)), random.Random(facts["id"])
        node, value = rng.choice(sorted(network)), rng.randrange(2)
        flags = ["--target", f"{node}={value}", "--clamps", CLAMPS, "--threads", 1, "--out", out]
        ours.append(harness.timed(RUNNER, "control", model, *flags)[0])
        started = time.perf_counter()
        found = list(marker_reprogramming(network, {node: value}, CLAMPS, exclude=[node]))
        theirs.append(time.perf_counter() - started)
        wanted = {frozenset(f"{name}={on}" for name, on in clamps.items()) for clamps in found}
        sets = {frozenset(row["clamp"].split()) for row in harness.read_table(out)}
        same.append(sets == wanted)
        times = f"{ours[-1]:.2f} s and {theirs[-1]:.2f} s"
        print(
            f"{facts['id']} {node}={value}: {len(sets)} and {len(wanted)} sets, {times}", flush=True
        )
    ratio = sum(theirs) / sum(ours)
    print(f"equal on {sum(same)} of {len(same)}; BoNesis takes {ratio:.0f} times as long")


def gastric(folder: Path, data: Path) -> None:
    data, areas = data / "gastric", []
    for seed in range(10):
        files = ["--graph", data / "graph.sif", "--states", data / "state.csv"]
        harness.timed(
            RUNNER, "infer", *files, *sys.argv[3:], "--seed", seed, "--out", folder / "out"
        )
        screen = ["--screen", "--clamps", 2, "--drugs", data / "drugs.csv"]
        screen += ["--phenotype", data / "growth.csv", "--out", folder / "pairs.csv"]
        harness.output_of("predict", folder / "out", *screen)
        scores: dict[bool, list[float]] = {True: [], False: []}
        for row in harness.read_table(folder / "pairs-synergy.csv"):
            scores[{row["first"], row["second"]} in SYNERGIES].append(float(row["bliss"]))
        pairs = itertools.product(scores[True], scores[False])
        areas.append(fmean((known > other) + (known == other) / 2 for known, other in pairs))
    print("ROC areas:", *(f"{area:.2f}" for area in areas), f"mean {fmean(areas):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"corpus": corpus, "gastric": gastric}[sys.argv[1]](Path(name), Path(sys.argv[2]))
