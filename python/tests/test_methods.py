"""Functions and the bundled adapters as methods of an experiment."""

import json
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


def test_functions_serve_as_a_metric_and_a_simulator(runner):
    def keep(given):
        problem = given["problem"]
        return {**problem, "rows": problem["rows"][: given["parameters"]["kept"]]}

    def rows(given):
        return len(given["problem"]["rows"])

    sweep = {"profile_percent": 50, "simulator": {"function": keep, "set": {"kept": [3, 7]}}}
    results = taboon.run(
        "experiments/sweep.yaml",
        models="reference-models/tff.bnet",
        methods=["taboon"],
        seeds=1,
        metrics=[{"name": "seen", "function": rows, "better": "higher"}],
        sweeps={"signature": None, "profile": None, "mine": sweep},
        quiet=True,
    )
    assert list(results.trials["seen"]) == list(results.trials["kept"]) == [3, 7]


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
    assert "ZeroDivisionError" in trials["error"][0] and "BoolNet" in trials["error"][1]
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


def test_bonesis_answers_with_rows_alone_unknown_signs_and_a_count(runner):
    pytest.importorskip("bonesis")
    Path("m.bnet").write_text("a, a\nb, b\nc, a & !b\nd, c | b\ne, 1\nf, f & d | e & a\n")
    sweeps = {
        "count": {"profile_percent": 25, "signature_percent": [0, 25]},
        "signs": {"perturbations": 8, "unknown_sign_percent": 100, "decoy_percent": [0, 100]},
    }
    method = {"name": "peer", "command": ["python3", "experiments/adapters/run_bonesis.py"]}
    keys = {"name": "x", "models": "m.bnet", "methods": [method], "seeds": 2, "sweeps": sweeps}
    Path("x.yaml").write_text(json.dumps(keys))
    trials, _ = taboon.run("x.yaml", quiet=True)
    assert set(trials["status"]) <= {"optimal", "unsearched", "answered"}
    counted = trials[trials["signature_percent"] > 0]
    assert set(counted["stable_states"]) == {5}


def test_an_adapter_keeps_the_measured_level_of_a_clamped_node(runner):
    Path("g.csv").write_text("source,sign,target,optional\na,+,c,yes\nb,+,c,yes\n")
    Path("truth.csv").write_text("source,target\na,c\n")
    method = {"name": "r", "command": ["python3", "experiments/adapters/correlation.py"]}
    data = {"name": "d", "graph": "g.csv", "states": "s.csv", "truth": "truth.csv", "folds": 0}
    Path("x.yaml").write_text(json.dumps({"name": "x", "methods": [method], "datasets": [data]}))
    for level in ["12", ""]:
        rows = f",8,7.1,6\n,8.1,6.9,6.1\n,7.9,7,5.9\na=1,{level},7.1,10\n"
        Path("s.csv").write_text("clamp,a,b,c\n" + rows)
        trials, _ = taboon.run("x.yaml", seeds=1, quiet=True)
        assert (trials["edge_average_precision"][0], trials["edge_density"][0]) == (1, 0.5)


def test_a_changed_helper_reruns_a_functions_trials(runner):
    scope = {}
    exec("def method(problem): return helper(problem)", scope)
    for reason in ["old", "new"]:
        exec(f"def helper(problem): return {{'declined': '{reason}'}}", scope)
        trials, _ = taboon.run("experiments/sweep.yaml", methods=[scope["method"]], seeds=1)
        assert set(trials["error"]) == {reason}
