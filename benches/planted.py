"""Time, memory and edges recovered on planted networks with 900% decoys and 256 perturbations.

python3 benches/planted.py [--sizes 100 1000 10000] [--peer-seconds 600]
"""

import argparse
import itertools
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import generated
import harness
from growth import with_few_states
from harness import METHODS, verdict

SWEEPS = {"main": {"perturbations": 256, "decoy_percent": 900}}
# A sixth of the default at every size, which keeps the largest within a quarter of an hour.
SEARCH = {"gibbs_sweeps": 10}
COLUMNS = ["seconds", "edge_precision", "edge_recall", "prediction_error_percent"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 1000, 10000])
    parser.add_argument("--peer-seconds", type=float, default=600)
    arguments = parser.parse_args()
    costs: dict[str, list[tuple[float, float]]] = {method: [] for method in METHODS}
    peer_goes_on = arguments.peer_seconds > 0
    print("nodes, method, status, peak MB, " + ", ".join(COLUMNS))
    for nodes in arguments.sizes:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            models = with_few_states(folder, 1, partial(generated.layered_network, nodes))
            path = harness.write_experiment(folder, models, seeds=1, sweeps=SWEEPS, search=SEARCH)
            for method in METHODS:
                run = harness.run(path, folder / method, "--set", f"methods={method}")
                figures = [f"{harness.mean(run.trials, column):.3f}" for column in COLUMNS]
                status = run.trials[0]["status"]
                print(nodes, method, status, round(run.megabytes), *figures, sep=", ", flush=True)
                costs[method].append((harness.mean(run.trials, "seconds"), run.megabytes))
            if peer_goes_on:
                peer = json.dumps([{**harness.bonesis(), "timeout": arguments.peer_seconds}])
                trial = harness.run(path, folder / "peer", "--set", f"methods={peer}").trials[0]
                peer_goes_on = bool(trial["network"])
                figure = (
                    f"{float(trial['reported_seconds']):.0f} s" if peer_goes_on else "no answer"
                )
                print(nodes, "BoNesis", figure, sep=", ", flush=True)
    met = []
    for method, by_size in costs.items():
        for small, large in itertools.pairwise(by_size):
            time, memory = large[0] / small[0], large[1] / small[1]
            what = f"{method}'s time and memory at the next size, at most 15 times"
            met.append(verdict(what, f"{time:.1f} and {memory:.1f}", max(time, memory) <= 15))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
