"""The cost of choosing edges with no graph, and the edges that shuffled data get.

python3 benches/edges.py scale
python3 benches/edges.py shuffled SERIES...     DREAM's files of time series
"""

import sys
import tempfile
from pathlib import Path

import harness
import numpy
import pandas
from harness import RUNNER


def infer_cells(folder: Path, genes: int, regulators: int, cells: int) -> list[object]:
    """The regulators are independent switches, and each other gene follows two of them."""
    rng = numpy.random.default_rng(0)
    on = rng.random((cells, regulators)) < 0.5
    parents = rng.integers(regulators, size=(2, genes - regulators))
    on = numpy.hstack([on, on[:, parents[0]] & ~on[:, parents[1]]])
    counts = rng.poisson((0.3 + 6 * on) * rng.lognormal(0, 0.3, (cells, 1)))
    names = [f"g{gene}" for gene in range(genes)]
    states, listed, out = folder / "cells.csv", folder / "regulators.txt", folder / "out"
    pandas.DataFrame(counts, [f"c{cell}" for cell in range(cells)], names).to_csv(states)
    listed.write_text("\n".join(names[:regulators]))
    flags = ["--regulators", listed, "--set=cells.pool=false", "--threads=1", "--out", out]
    seconds, megabytes = harness.timed(RUNNER, "infer", "--states", states, *flags)
    true = {(f"g{s}", f"g{regulators + t}") for row in parents for t, s in enumerate(row)}
    best = pandas.read_csv(out / "edges.csv").nlargest(len(true), "score")
    found = len(true & set(zip(best["source"], best["target"], strict=True))) / len(true)
    return [genes, regulators, cells, f"{seconds:.1f}", f"{megabytes:.0f}", f"{100 * found:.0f}"]


def scale(folder: Path) -> None:
    sizes = [(2_000, 500, 1_000), (200, 50, 1_000), (200, 50, 10_000)]
    header = ["Genes", "Regulators", "Cells", "Seconds", "MB", "True among the best edges, %"]
    harness.print_table(header, (infer_cells(folder, *size) for size in sizes))


def shuffled(folder: Path) -> None:
    """Each gene's values are permuted among all samples, or its whole series among the series."""
    rng, states, out, rows = numpy.random.default_rng(0), folder / "s.csv", folder / "out", []
    for path in map(Path, sys.argv[2:]):
        table = pandas.read_csv(path, sep="\t")
        genes, is_start = table.columns[1:], table.iloc[:, 0] == 0
        table["series"] = is_start.cumsum()
        rows.append([path.stem])
        for blocks in [len(table), is_start.sum()]:
            mixed = table.copy()
            for gene in genes:
                mixed[gene] = rng.permutation(table[gene].to_numpy().reshape(blocks, -1)).ravel()
            mixed.to_csv(states, index=False)
            harness.output_of("infer", "--states", states, "--out", out)
            above = pandas.read_csv(out / "edges.csv")["probability"] > 0.5
            rows[-1].append(f"{100 * above.mean():.2f}")
    harness.print_table(["Candidates above 0.5, %", "Samples shuffled", "Series shuffled"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"scale": scale, "shuffled": shuffled}[sys.argv[1]](Path(name))
