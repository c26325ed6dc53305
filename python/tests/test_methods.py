"""Functions and the bundled adapters as methods of an experiment."""

import time
from pathlib import Path

import pytest

import taboon

SMALL = {"models": "reference-models/tff.bnet", "seeds": 2, "sweeps": {"signature": None}}


def run(methods, **keywords):
    return taboon.run("experiments/sweep.yaml", methods=methods, quiet=True, **SMALL, **keywords)


def test_a_function_is_judged_and_reruns_only_when_it_changes(runner):
    calls = Path("calls")

    def method(text):
        def oracle(problem):
            with calls.open("a") as file:
                print(problem["seed"], file=file)
            return {"network": text, "seconds": 3}

        return oracle

    reference = Path("reference-models/tff.bnet").read_text()
    for text, count in [(reference, 8), (reference, 8), (reference + "\n", 16)]:
        results = run(["bayes", method(text)])
        assert len(calls.read_text().split()) == count
    mine = results.trials[results.trials["method"] == "oracle"]
    assert set(mine["status"]) == {"optimal"} and set(mine["distance_percent"]) == {0}
    assert set(mine["reported_seconds"]) == {3}
    assert results.ranking["method"][0] == "oracle"
    assert results.comparisons["difference"][0] > 0


def test_a_bad_function_costs_only_its_trials(runner):
    def endless(problem):
        while True:
            time.sleep(0.01)

    methods = [
        {"name": "divides", "function": lambda problem: 1 / 0},
        {"name": "nothing", "function": lambda problem: None},
        {"function": endless, "timeout": 0.2},
        {"name": "tabu", "method": "taboon", "set": {"search.candidates": [1]}},
    ]
    trials, _ = run(methods, only={"seed": 0, "profile_percent": [50]})
    assert list(trials["status"]) == ["failed", "failed", "timeout", "optimal"]
    assert "ZeroDivisionError" in trials["error"][0] and "NoneType" in trials["error"][1]
    assert "Traceback" in Path(trials.attrs["folder"], trials["log"][0]).read_text()
    assert trials["method"][3] == "tabu candidates=1"


def test_each_adapter_answers_where_it_applies(runner):
    for package in ["bonesis", "caspo", "sklearn"]:
        pytest.importorskip(package)
    few_trees = ["python3", "adapters/forests.py", "10"]
    changes = {"models": "reference-models/sfl.bnet", "methods.6.command": few_trees, "folds": 2}
    trials, _ = taboon.run("experiments/peers.yaml", seeds=1, quiet=True, set=changes)
    assert "failed" not in set(trials["status"])
    means = trials.groupby(["sweep", "method"]).mean(numeric_only=True)
    assert means["distance_percent"]["rows", "bonesis"] < 15
    assert means["distance_percent"]["decoys", "best-fit"] < 25
    assert means["relative_error"]["held-out", "caspo"] < 0.5
    for method in ["forests", "correlation"]:
        assert means["edge_auroc"]["decoys", method] > 0.6
