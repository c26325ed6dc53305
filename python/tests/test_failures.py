"""Bad input, data that do not fit, and Ctrl-C."""

import pickle
import signal
import threading
from pathlib import Path

import networkx
import pandas
import pytest

import taboon

GRAPH = "examples/stress/graph.csv"


def test_an_error_has_the_commands_cause_and_remedy(runner):
    Path("bad.csv").write_text("clamp,p21\np53=0,0\np35=0,1\n")
    with pytest.raises(taboon.InputError) as of_file:
        taboon.infer(GRAPH, "bad.csv")
    said = runner(f"infer --graph {GRAPH} --states bad.csv --out out").stderr
    assert f"error: {of_file.value}" in said
    with pytest.raises(taboon.InputError) as of_frame:
        taboon.infer(GRAPH, pandas.read_csv("bad.csv"))
    file, frame = of_file.value, pickle.loads(pickle.dumps(of_frame.value))
    assert (frame.cause, frame.remedy, frame.line) == (file.cause, file.remedy, 3)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"graph": "missing.sif"}, taboon.UnreadableError, "missing.sif"),
        ({"graph": 3}, taboon.InputError, "NetworkX"),
        ({"graph": networkx.Graph([(1, 2)])}, taboon.InputError, "direction"),
        ({"eror_rate": 0.1}, taboon.InputError, "error_rate"),
        ({"method": "baies"}, taboon.InputError, "bayes"),
        ({"threads": 0}, taboon.InputError, "threads"),
        ({"search": {"max_formulas": 10**12}, "graph": "wide.sif"}, taboon.LimitError, "limit"),
    ],
)
def test_bad_arguments_raise_typed_errors(runner, arguments, error, words):
    Path("wide.sif").write_text("".join(f"r{number} + x\n" for number in range(16)))
    with pytest.raises(error, match=words):
        taboon.infer(**{"graph": GRAPH, **arguments})


def test_a_contradiction_is_a_result_with_no_network(runner):
    rows = pandas.DataFrame({"node": "ATM", "when": "Damage", "value": [0, 1]})
    result = taboon.infer(GRAPH, rows=rows)
    assert result.status == "infeasible" and "ATM" in result._repr_html_()
    with pytest.raises(taboon.InputError, match="no network"):
        result.predict()


def test_warnings_are_pythons(runner):
    with pytest.warns(taboon.InputWarning, match="Myc"):
        taboon.infer(GRAPH, pandas.DataFrame({"p53": [1], "Myc": [0]}))


def test_other_threads_run_meanwhile_and_ctrl_c_stops_the_work(runner):
    """The work would take hours, and the signal comes from a thread that needs the GIL."""
    states = "examples/stress/knockouts.csv"
    search = {"gibbs_sweeps": 10**7, "max_work": 10**9}
    for work in [
        lambda: taboon.infer(GRAPH, states, error_rate="auto", search=search),
        lambda: taboon.run("experiments/perturbation.yaml", seeds=2000),
    ]:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
            work()
