"""The time and memory of inference from many cells, and how often genes of pure noise get an edge.

python3 benches/cells.py pooling | no-graph | noise needs anndata.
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
DROPOUT = 0.3
CASCADE = 5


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


def write_screen(path: Path, genes: int, guides: int, cells: int, others: int) -> None:
    """Genes lie in cascades of five, in which each copies the one before. The first `guides` are
    knocked down, in 70 to 100% of their cells. The `others`, named n0 and so on, are pure noise."""
    rng = numpy.random.default_rng(0)
    labels = numpy.arange(cells) % (guides + 1) - 1
    on = numpy.zeros((cells, genes), dtype=bool)
    for gene in range(genes):
        rule = on[:, gene - 1] if gene % CASCADE else rng.random(cells) < 0.8
        on[:, gene] = rule & ~((labels == gene) & (rng.random(cells) < rng.uniform(0.7, 1)))
    means = numpy.hstack(
        [0.2 + rng.uniform(2, 10, genes) * on, numpy.tile(rng.uniform(0.5, 10, others), (cells, 1))]
    )
    counts = rng.poisson(means * rng.lognormal(0, 0.4, (cells, 1)))
    counts *= rng.random(counts.shape) > DROPOUT
    data = anndata.AnnData(sparse.csr_matrix(counts, dtype=numpy.float32))
    data.var_names = [f"g{gene}" for gene in range(genes)] + [f"n{gene}" for gene in range(others)]
    data.obs["guide"] = pandas.Categorical([f"g{at}" if at >= 0 else "control" for at in labels])
    data.write_h5ad(path)


def no_graph(folder: Path) -> None:
    path, out = folder / "screen.h5ad", folder / "out"
    writer = multiprocessing.Process(target=write_screen, args=(path, 100, 100, 100_000, 0))
    writer.start()
    writer.join()
    flags = ["--states", path, "--set=clamp.from=guide", "--threads=1", "--out", out]
    seconds, megabytes = harness.timed(RUNNER, "infer", *flags)
    edges = pandas.read_csv(out / "edges.csv").nlargest(80, "score")
    source, target = (edges[end].str[1:].astype(int) for end in ["source", "target"])
    found = ((target == source + 1) & (target % CASCADE > 0)).sum()
    print(f"100,000 cells, 100 genes: {seconds:.0f} s, {megabytes:.0f} MB")
    print(f"{found} of the 80 best scores are the 80 true edges")


def noise(folder: Path) -> None:
    """Any gene of the cascades may regulate any of 40 noise genes, of which the file has 300."""
    graph, path, out, rows = folder / "graph.sif", folder / "screen.h5ad", folder / "out", []
    for guides, cells in [(2, 150), (2, 3_000), (5, 300), (5, 6_000), (5, 60_000), (20, 20_000)]:
        genes = max(guides, CASCADE)
        lines = [f"g{gene - 1} 1 g{gene}" for gene in range(genes) if gene % CASCADE]
        lines += [f"g{gene} ? n{other}" for gene in range(genes) for other in range(40)]
        graph.write_text("\n".join(lines))
        write_screen(path, genes, guides, cells, 300)
        files = ["--graph", graph, "--optional-edges", "--states", path, "--out", out]
        harness.output_of("infer", *files, "--set=clamp.from=guide", "--set=search.max_rounds=1")
        edges = pandas.read_csv(out / "edges.csv")
        edges = edges[edges["target"].str.startswith("n")]
        edges["used"] = edges["used"] == "yes"
        best = edges.groupby("target")[["probability", "used"]].max()
        rows.append([guides, cells, (best["probability"] > 0.5).sum(), best["used"].sum()])
    header = ["Guides", "Cells", "Noise genes with an edge above 0.5", "With one used"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"pooling": pooling, "no-graph": no_graph, "noise": noise}[sys.argv[1]](Path(name))
