"""The time and memory of pooling cells, and what a simulated screen teaches.

python3 benches/cells.py pooling | screen needs anndata, and the second mpbn.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

import anndata
import harness
import numpy
import pandas
from harness import RUNNER
from scipy import sparse

GENES, FILLED = 20_000, 1_000
CELLS_FOR_GUIDE, DROPOUT = 200, 0.3


def write_counts(path: Path, cells: int) -> None:
    rng, stride = numpy.random.default_rng(0), GENES // FILLED
    genes = rng.integers(stride, size=(cells, FILLED), dtype=numpy.int32)
    genes += numpy.arange(0, GENES, stride, dtype=numpy.int32)
    counts = rng.integers(1, 9, size=genes.size, dtype=numpy.int8).astype(numpy.float32)
    starts = numpy.arange(cells + 1) * FILLED
    data = anndata.AnnData(sparse.csr_matrix((counts, genes.ravel(), starts), (cells, GENES)))
    data.var_names = [f"g{gene}" for gene in range(GENES)]
    data.obs["guide"] = pandas.Categorical([f"g{cell % 20}" for cell in range(cells)])
    data.write_h5ad(path)


def pooling(folder: Path) -> None:
    graph, path = folder / "graph.sif", folder / "cells.h5ad"
    graph.write_text("".join(f"g{gene} 1 g{gene + 1}\n" for gene in range(99)))
    for cells in [10_000, 100_000]:
        # In a process of its own, or the command would inherit its peak of memory.
        writer = multiprocessing.Process(target=write_counts, args=(path, cells))
        writer.start()
        writer.join()
        flags = [
            "--set=clamp.from=guide",
            "--set=search.gibbs_sweeps=1",
            "--set=search.max_rounds=1",
        ]
        files = ["--graph", graph, "--states", path, "--out", folder / "out"]
        seconds, megabytes = harness.timed(RUNNER, "infer", *files, *flags)
        print(f"{cells} cells: {seconds:.1f} s, {megabytes:.0f} MB")


def write_screen(model: Path, path: Path) -> None:
    """Each knock-out's cells settle asynchronously. Their counts are Poisson, with dropout."""
    import mpbn

    rules, rng = mpbn.MPBooleanNetwork(str(model)), numpy.random.default_rng(0)
    guides = numpy.repeat(["control", *rules], CELLS_FOR_GUIDE)
    texts = {node: str(rule).replace("!", "~") for node, rule in rules.items()}
    codes = {node: compile(text, node, "eval") for node, text in texts.items()}
    free = {node: guides != node for node in rules}
    on = {node: (rng.random(len(guides)) < 0.5) & free[node] for node in rules}
    for _ in range(60):
        for node in rng.permutation(list(rules)):
            updates = free[node] & (rng.random(len(guides)) < 0.5)
            on[node] = numpy.where(updates, eval(codes[node], {}, on), on[node]).astype(bool)
    means = {node: 0.2 + rng.uniform(2, 10) * on[node] for node in rules}
    means |= {f"other{gene}": numpy.full(len(guides), 10.0) for gene in range(200)}
    counts = rng.poisson(numpy.array([*means.values()]).T)
    data = anndata.AnnData(sparse.csr_matrix(counts * (rng.random(counts.shape) > DROPOUT)))
    data.var_names, data.obs["guide"] = [*means], pandas.Categorical(guides)
    data.write_h5ad(path)


def screen(folder: Path) -> None:
    path, out, rows = folder / "screen.h5ad", folder / "out", []
    for model in harness.FIVE_MODELS:
        write_screen(model, path)
        row = [model.stem]
        for flags in [
            [],
            ["--states", path, "--set=clamp.from=guide", "--set=search.max_rounds=1"],
        ]:
            harness.output_of("infer", "--graph", model, *flags, "--out", out)
            row.append(f"{harness.distance(out / 'network.bnet', model):.1f}")
        rows.append(row)
    harness.print_table(["Model", "Distance from the prior alone, %", "From the screen"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"pooling": pooling, "screen": screen}[sys.argv[1]](Path(name))
