"""The module gives what the command gives."""

import json
from pathlib import Path

import networkx
import pandas
import polars
import pytest
from pandas.testing import assert_frame_equal

import taboon

GRAPH, STATES = "examples/stress/graph.csv", "examples/stress/knockouts.csv"
INFER = f"infer --graph {GRAPH} --states {STATES} --set error_rate=auto --seed 3 --out command"


def infer(graph=GRAPH, states=STATES):
    return taboon.infer(graph, states=states, error_rate="auto", seed=3, quiet=True)


def assert_same(frame, file):
    assert frame.to_csv(index=False) == pandas.read_csv(file).to_csv(index=False)


def test_inference_and_its_folder_equal_the_commands(runner):
    assert runner(INFER).returncode == 0
    result = infer()
    result.save("module")
    for file in json.loads(Path("command/summary.json").read_text())["files"] + ["summary.json"]:
        assert Path("module", file).read_bytes() == Path("command", file).read_bytes(), file
    assert result.status == "optimal"
    assert result.network.bnet == Path("command/network.bnet").read_text()
    for name in ["nodes", "edges", "states", "fit"]:
        assert_frame_equal(
            getattr(result, name), pandas.read_csv(f"command/{name}.csv"), check_dtype=False
        )


def test_predictions_and_suggestions_equal_the_commands(runner):
    result = infer()
    runner(INFER)
    runner(f"predict command --states {STATES} --out given.csv")
    runner("predict command --screen --out screen.csv")
    runner("suggest command --count 3 --clamps 2 --among p53,Akt,Damage --out next.csv")
    assert_same(result.predict(pandas.read_csv(STATES)), "given.csv")
    assert_same(result.predict(), "screen.csv")
    assert_same(taboon.predict("command"), "screen.csv")
    suggested = result.suggest(3, clamps=2, among=["p53", "Akt", "Damage"])
    assert_same(suggested, "next.csv")
    suggested["CycE"] = 0
    assert len(infer(states=[STATES, suggested]).states) == len(result.states) + 3


def test_an_experiment_equals_the_commands(runner):
    assert runner("experiments/sweep.yaml --set seeds=2 --out command").returncode == 0
    trials, summary = taboon.run("experiments/sweep.yaml", seeds=2)
    wanted = pandas.read_csv("command/trials.csv")
    columns = ["model", "method", "seed", "status", "distance_percent"]
    assert_frame_equal(trials[columns], wanted[columns])
    assert len(summary) == len(pandas.read_csv("command/summary.csv"))
    with pytest.warns(taboon.InputWarning, match="broken expectation"):
        expect = [{"mean_distance_percent": {"max": 0.01}}]
        assert taboon.run("experiments/sweep.yaml", seeds=2, expect=expect).trials.attrs["broken"]


def test_frames_and_graphs_are_read_as_their_files(runner):
    edges, wanted = pandas.read_csv(GRAPH), infer()
    graph = networkx.from_pandas_edgelist(edges, edge_attr="sign", create_using=networkx.DiGraph)
    for inputs in [
        (edges, pandas.read_csv(STATES)),
        (graph, pandas.read_csv(STATES, index_col=0)),
        (polars.read_csv(GRAPH), polars.read_csv(STATES)),
        (Path(GRAPH), pandas.read_csv(STATES).set_axis(range(50, 60))),
    ]:
        result = infer(*inputs)
        assert result.network == wanted.network
        assert_frame_equal(result.fit, wanted.fit)


def test_gaps_and_odd_names_survive_a_frame():
    graph = pandas.DataFrame({"source": ["=a", "NA"], "sign": [1, -1], "target": ["007", "007"]})
    states = pandas.DataFrame(
        {"after": [None, "t0"], "how": [None, 1], "=a": [True, None], "NA": 1, "007": [0, 1]},
        index=["t0", "t1"],
    )
    result = taboon.infer(graph, states)
    assert list(result.states.columns) == ["state", "007", "=a", "NA"]
    assert sorted(result.edges["source"]) == ["=a", "NA"]
    assert " | " in result.nodes.set_index("node")["formula"]["007"]


def test_a_network_goes_to_mpbn_and_aeon_and_back(runner):
    result = infer()
    stable = [state for state in result.network.to_mpbn().fixedpoints()]
    assert len(stable) == result.summary["stable_states"]
    assert sorted(result.network.to_aeon().variable_names()) == sorted(result.network)
    again = taboon.infer(result.network, initial=result.network)
    assert again.network == result.network


def test_a_notebook_shows_the_graph_and_the_rules_as_text():
    graph = networkx.DiGraph([("<b>a", "x", {"sign": 1})])
    shown = taboon.infer(graph)._repr_html_()
    assert "&lt;svg" in shown and "&amp;lt;b&amp;gt;a" in shown and "&lt;b&gt;a" not in shown
