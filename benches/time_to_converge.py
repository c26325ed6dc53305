"""Processor time of `runner infer` on 64 perturbations, beside another build and BoNesis.

python3 benches/time_to_converge.py [--seeds N] [--other RUNNER] [--bonesis] [--corpus CORPUS]

A seed gives a model's perturbations and decoys. Everything runs on one thread. A run that
is stopped at `--limit` counts as having taken that long.
"""

import argparse
import json
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import harness

DESIGNS = {
    "clean": {"perturbations": 64},
    "half measured": {"perturbations": 64, "measured_percent": 50},
    "decoys": {"perturbations": 64, "decoy_percent": 100},
}
SMALL_MODELS = {
    "monotone": True,
    "nodes": {"min": 10, "max": 40},
    "max_in_degree": {"max": 12},
    "stable_states": {"min": 1, "max": 1024},
}

Problem = dict[str, Any]


@dataclass
class Inference:
    seconds: float
    converged: bool
    # Of each edge, and of each chosen rule.
    probabilities: dict[tuple[str, ...], float]


def problems(folder: Path, models: list[object], design: str, seeds: int) -> list[Problem]:
    sweeps = {"main": DESIGNS[design]}
    path = folder / "experiment.yaml"
    path.write_text(
        json.dumps({"name": "times", "models": models, "seeds": seeds, "sweeps": sweeps})
    )
    return [json.loads(line) for line in harness.output_of("problems", path).splitlines()]


def write_inputs(folder: Path, problem: Problem) -> None:
    edges = [{**edge, "optional": "yes" if edge["optional"] else "no"} for edge in problem["edges"]]
    harness.write_table(folder / "graph.csv", edges)
    rows = []
    for state in problem["states"]:
        clamp = " ".join(f"{node}={value}" for node, value in state["clamp"].items())
        rows.append({"state": state["state"], "clamp": clamp, **state["values"]})
    harness.write_table(folder / "states.csv", rows)


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def infer(runner: str, folder: Path, limit: float, seed: int = 0) -> Inference:
    inputs = ["--graph", folder / "graph.csv", "--states", folder / "states.csv"]
    with tempfile.TemporaryDirectory() as name:
        out, before = Path(name), processor_seconds()
        command = [runner, "infer", *inputs, "--seed", seed, "--threads", 1, "--out", out]
        try:
            subprocess.run(list(map(str, command)), capture_output=True, timeout=limit, check=True)
        except subprocess.TimeoutExpired:
            return Inference(processor_seconds() - before, False, {})
        seconds = processor_seconds() - before
        probabilities: dict[tuple[str, ...], float] = {}
        for edge in harness.read_table(out / "edges.csv"):
            probabilities["edge", edge["source"], edge["target"]] = float(edge["probability"] or 0)
        for node in harness.read_table(out / "nodes.csv"):
            probabilities["rule", node["node"], node["formula"]] = float(node["confidence"] or 0)
        converged = json.loads((out / "summary.json").read_text())["converged"]
    return Inference(seconds, bool(converged), probabilities)


def largest_gap(first: Inference, second: Inference) -> float:
    shared = first.probabilities.keys() & second.probabilities.keys()
    return max(abs(first.probabilities[key] - second.probabilities[key]) for key in shared)


def bonesis_seconds(problem: Problem, limit: float) -> float:
    """As it reports them, without starting Python, but no more than its processor time."""
    command = [harness.peer_python(), harness.ADAPTERS / "run_bonesis.py"]
    before = processor_seconds()
    try:
        answer = subprocess.run(
            command, input=json.dumps(problem), capture_output=True, text=True, timeout=limit
        )
    except subprocess.TimeoutExpired:
        return processor_seconds() - before
    return min(float(json.loads(answer.stdout)["seconds"]), processor_seconds() - before)


def measure(folder: Path, posed: list[Problem], arguments: argparse.Namespace) -> list[str]:
    ours, others, peers, gaps = [], [], [], []
    for problem in posed:
        write_inputs(folder, problem)
        ours.append(infer(harness.RUNNER, folder, arguments.limit))
        if problem["seed"] < arguments.repeated_seeds:
            again = infer(harness.RUNNER, folder, arguments.limit, seed=1)
            if ours[-1].converged and again.converged:
                gaps.append(largest_gap(ours[-1], again))
        if problem["seed"] < arguments.slow_seeds:
            others += [infer(arguments.other, folder, arguments.limit)] if arguments.other else []
            peers += [bonesis_seconds(problem, arguments.limit)] if arguments.bonesis else []

    def converged(runs: list[Inference]) -> str:
        return f"{sum(run.converged for run in runs)} of {len(runs)}"

    def mean_seconds(runs: list[Inference]) -> str:
        return f"{fmean(run.seconds for run in runs):.2f}"

    return [
        converged(ours),
        mean_seconds(ours),
        f"{max(run.seconds for run in ours):.2f}",
        f"{max(gaps):.2f}" if gaps else "",
        mean_seconds(ours[: arguments.slow_seeds]),
        f"{mean_seconds(others)} ({converged(others)})" if others else "",
        f"{fmean(peers):.2f}" if peers else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--slow-seeds", type=int, default=1, help="for the other build and BoNesis")
    parser.add_argument("--repeated-seeds", type=int, default=3, help="inferred twice, for the gap")
    parser.add_argument("--other", help="another build of the command")
    parser.add_argument("--limit", type=float, default=120, help="seconds for any one run")
    parser.add_argument("--bonesis", action="store_true")
    parser.add_argument(
        "--corpus", type=Path, help="its models of 10 to 40 nodes, and not the five"
    )
    parser.add_argument("--every", type=int, default=1, help="take only every so many models")
    arguments = parser.parse_args()
    models: list[object] = [str(model) for model in harness.FIVE_MODELS]
    if arguments.corpus:
        models = [{"path": str(arguments.corpus.resolve() / "*.bnet"), "where": SMALL_MODELS}]

    def lines(folder: Path) -> Iterator[list[str]]:
        for design in DESIGNS:
            posed = problems(folder, models, design, arguments.seeds)
            for model in sorted({problem["model"] for problem in posed})[:: arguments.every]:
                of_model = [problem for problem in posed if problem["model"] == model]
                yield [design, model, *measure(folder, of_model, arguments)]

    header = ["Data", "Model", "Converged", "Mean, s", "Longest, s", "Largest gap"]
    with tempfile.TemporaryDirectory() as name:
        harness.print_table(
            [*header, "First seeds, s", "Other, s", "BoNesis, s"], lines(Path(name))
        )


if __name__ == "__main__":
    main()
