"""Interventions, runs and held-out folds equal the command's, and the released calls stand."""

import inspect

import pandas

import taboon

MODEL = "reference-models/sfl.bnet"


def assert_same(frame, file):
    pandas.testing.assert_frame_equal(frame, pandas.read_csv(file), check_dtype=False)


def test_control_and_simulate_equal_the_commands(runner):
    assert runner(f"control {MODEL} --target pRB=0 --out sets.csv").returncode == 0
    assert_same(taboon.control(MODEL, {"pRB": 0}, quiet=True), "sets.csv")
    assert runner(f"simulate {MODEL} --start pRB=1 --steps 9 --out run.csv").returncode == 0
    assert_same(taboon.simulate(MODEL, "pRB=1", steps=9, quiet=True), "run.csv")


def test_held_out_folds_equal_the_commands(runner):
    graph, states = "examples/stress/graph.csv", "examples/stress/levels.csv"
    assert runner(f"infer --graph {graph} --states {states} --folds 2 --out out").returncode == 0
    result = taboon.infer(graph, pandas.read_csv(states), folds=2, quiet=True)
    assert_same(result.held_out, "out/held-out.csv")
    assert result.summary["held_out_error"] < result.summary["mean_error"]


def test_the_released_names_and_keywords_stand():
    released = {
        taboon.infer: "graph states samples profiles rows signatures stable_states optional_edges "
        "required_edges levels binarize thresholds method seed initial ensemble threads quiet",
        taboon.predict: "source conditions threads quiet",
        taboon.Inference.predict: "conditions",
        taboon.Inference.suggest: "count clamps among",
        taboon.Inference.save: "folder",
        taboon.run: "experiment",
    }
    for call, keywords in released.items():
        assert set(keywords.split()) <= set(inspect.signature(call).parameters)
    for name in ["summary", "status", "verdict", "network", "nodes", "edges", "states", "fit"]:
        assert not callable(getattr(taboon.Inference, name))
    for name in ["InputError", "UnreadableError", "LimitError", "WriteError"]:
        assert issubclass(getattr(taboon, name), taboon.Error)
