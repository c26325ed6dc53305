"""Public data sets: time beside caspo and BoNesis.

python3 benches/lab.py DATA liver | breast-cancer | neural-core | neural-full
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean, mode
from typing import Any

import harness
from harness import METHODS, RUNNER, verdict

DROP = ["--set", "conflicts=drop"]


def infer(folder: Path, graph: Path, states: Path, *flags: object) -> dict[str, Any]:
    """Its summary, with the time and the memory of the whole command."""
    out = folder / "out"
    cost = harness.timed(
        RUNNER, "infer", "--graph", graph, "--states", states, *flags, "--out", out
    )
    summary = json.loads((out / "summary.json").read_text())
    return {**summary, "seconds": cost[0], "megabytes": cost[1]}


def show(title: str, summary: dict[str, Any]) -> None:
    keys = ["status", "overruled", "fewest_proven", "cost_lower_bound", "mean_squared_error"]
    figures = ", ".join(f"{key} {summary[key]}" for key in keys)
    print(f"{title}: {summary['seconds']:.2f} s, {summary['megabytes']:.0f} MB, {figures}")


def liver(folder: Path, data: Path) -> bool:
    graph, midas = data / "liver" / "graph.sif", data / "liver" / "midas.csv"
    for method in METHODS:
        show(method, infer(folder, graph, midas, *DROP, "--method", method, "--threads", 1))
    rows = harness.read_table(midas)
    time = next(title for title in rows[0] if title.startswith("DA:"))
    later = [row for row in rows if float(row[time]) > 0]
    caspo: list[str | Path] = [
        harness.peer_python().with_name("caspo"),
        "--out",
        folder / "caspo",
        "learn",
    ]
    caspo += [graph, midas, str(int(float(later[0][time])))]
    log = subprocess.run(caspo, check=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    # It goes on to list and draw every optimum, which is no part of the comparison.
    print("caspo:", *(line for line in log.stdout.decode().splitlines() if "Optimum" in line))
    return True


def breast_cancer(folder: Path, data: Path) -> bool:
    """BoNesis gets the graph, the clamps and the split values as we read them."""
    graph, midas = data / "breast-cancer" / "graph.sif", data / "breast-cancer" / "midas.csv"
    infer(folder, graph, midas, *DROP, "--method", "taboon")
    nodes = [row["node"] for row in harness.read_table(folder / "out" / "nodes.csv")]
    splits = [{"node": node, "threshold": "0.5"} for node in nodes]
    flags = ["--thresholds", harness.write_table(folder / "splits.csv", splits), "--threads", 1]
    runs = [infer(folder, graph, midas, *DROP, *flags, "--method", "taboon") for _ in range(3)]
    ours = min(runs, key=lambda run: float(run["seconds"]))
    show("taboon, the whole command", ours)

    # BoNesis takes only plain names.
    names = {node: f"n{at}" for at, node in enumerate(nodes)}
    edges = [
        {
            "source": names[edge["source"]],
            "target": names[edge["target"]],
            "sign": {"1": "+", "-1": "-", "0": "?"}[edge["sign"]],
            "optional": True,
        }
        for edge in harness.read_table(folder / "out" / "edges.csv")
    ]
    states = []
    for row in harness.read_table(folder / "out" / "binarized-states.csv"):
        clamps = (clamp.split("=") for clamp in row["clamp"].split())
        state = {
            "state": row["state"],
            "stable": False,
            "clamp": {names[node]: int(value) for node, value in clamps},
            "values": {names[n]: int(row[n]) for n in nodes if row.get(n) in ("0", "1")},
        }
        states.append({**state, "after": row["after"]} if row["after"] else state)
    problem = {"nodes": [*names.values()], "edges": edges, "states": states}
    line = json.dumps({**problem, "rows": [], "signatures": [], "readout": "state"})
    adapter = [harness.peer_python(), harness.ADAPTERS / "run_bonesis.py"]
    peer = json.loads(subprocess.check_output(adapter, input=line, text=True))["seconds"]
    ratio = peer / ours["seconds"]
    return verdict(f"BoNesis's {peer:.1f} s over ours, at least 10", f"{ratio:.1f}", ratio >= 10)


def neural_core(folder: Path, data: Path) -> bool:
    graph, table = data / "neural" / "core.aeon", data / "neural" / "core.tsv"
    show("taboon", infer(folder, graph, table, *DROP, "--method", "taboon"))
    show("bayes, error_rate=auto", infer(folder, graph, table, "--set", "error_rate=auto"))
    seconds, _ = harness.timed(RUNNER, "suggest", folder / "out", "--out", folder / "next.csv")
    print(f"suggest: {seconds:.1f} s")

    rows = harness.read_table(table, "\t")
    types = [title for title in rows[0] if title != "gene"]
    known = [
        (at, cell_type) for at, row in enumerate(rows) for cell_type in types if row[cell_type]
    ]
    random.Random(0).shuffle(known)
    right: dict[str, list[bool]] = {"bayes": [], "each gene's commonest value": []}
    for tenth in range(10):
        hidden, seen = known[tenth::10], [dict(row) for row in rows]
        for at, cell_type in hidden:
            seen[at][cell_type] = ""
        infer(
            folder, graph, harness.write_table(folder / "seen.csv", seen), "--set=error_rate=auto"
        )
        fitted = {row["state"]: row for row in harness.read_table(folder / "out" / "states.csv")}
        commonest = mode(seen[at][cell_type] for at, cell_type in known if seen[at][cell_type])
        for at, cell_type in hidden:
            # A tie goes to the commonest value of all.
            values = [seen[at][other] for other in types if seen[at][other]]
            guess = max([commonest, *values], key=values.count)
            guesses = [fitted[cell_type][rows[at]["gene"]], guess]
            for outcomes, guess in zip(right.values(), guesses, strict=True):
                outcomes.append(float(guess) == float(rows[at][cell_type]))
    for title, outcomes in right.items():
        print(f"{title}: {100 * fmean(outcomes):.1f}% of {len(outcomes)} hidden values right")
    return verdict("suggest, under a minute", f"{seconds:.1f} s", seconds < 60)


def neural_full(folder: Path, data: Path) -> bool:
    graph, table, met = data / "neural" / "full.aeon", data / "neural" / "full.tsv", []
    for method in METHODS:
        summary = infer(folder, graph, table, *DROP, "--method", method)
        show(method, summary)
        holds = summary["status"] == "optimal" and summary["overruled"] <= 540
        met.append(verdict("overruled, at most 540", str(summary["overruled"]), holds))
    return all(met)


def main() -> int:
    studies = [liver, breast_cancer, neural_core, neural_full]
    by_name = {study.__name__.replace("_", "-"): study for study in studies}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the data sets")
    parser.add_argument("study", choices=by_name)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        return int(not by_name[arguments.study](Path(name), arguments.data))


if __name__ == "__main__":
    sys.exit(main())
