"""Cells are pooled as Python pools them, however AnnData stores them."""

import anndata
import numpy
import pandas
import pytest
from scipy import sparse

import taboon

GRAPH = "examples/stress/graph.csv"
# With fewer than 100 genes it would be a panel, which is not scaled.
OTHERS = [f"other{at}" for at in range(100)]
GENES = ["p53", *OTHERS, "ATM", "Mdm2", "Akt"]
QUICK = {"search": {"gibbs_sweeps": 1, "max_rounds": 1}, "quiet": True}
GUIDES = numpy.array(["non-targeting", "ATM_KO", "ATM+Akt"] * 20)
COUNTS = numpy.random.default_rng(0).poisson(2, (60, len(GENES)))


def cells(matrix):
    data = anndata.AnnData(matrix)
    data.var_names, data.obs["guide"] = GENES, GUIDES
    return data


def assert_pooled(states, groups=GUIDES, **options):
    options = options or {"clamp": {"from": "guide"}}
    pooled = taboon.infer(GRAPH, states, **QUICK, **options).pooled.set_index("state")
    logs = pandas.DataFrame(numpy.log1p(1e4 * COUNTS / COUNTS.sum(1)[:, None]), columns=GENES)
    wanted = logs.drop(columns=OTHERS).groupby(groups).mean()
    assert sorted(pooled.index) == sorted(wanted.index)
    numpy.testing.assert_allclose(pooled.loc[wanted.index, wanted.columns], wanted, rtol=1e-5)
    assert pooled.cells.sum() == pandas.notna(groups).sum()


@pytest.mark.parametrize("compression", [None, "gzip"])
@pytest.mark.parametrize("layout", [numpy.array, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("kind", ["int64", "uint16", "float32", "float64"])
def test_every_layout_pools_alike(runner, compression, layout, kind):
    cells(layout(COUNTS.astype(kind))).write_h5ad("cells.h5ad", compression=compression)
    assert_pooled("cells.h5ad")


def test_an_object_a_layer_and_symbols_in_a_column(runner):
    assert_pooled(cells(sparse.csr_matrix(COUNTS)))
    data = cells(numpy.zeros(COUNTS.shape))
    data.layers["counts"] = sparse.csr_matrix(COUNTS)
    data.var["symbol"], data.var_names = GENES, [f"ENSG{at}" for at in range(len(GENES))]
    data.write_h5ad("cells.h5ad")
    assert_pooled("cells.h5ad", clamp={"from": "guide"}, cells={"layer": "counts"})


@pytest.mark.parametrize("kind", ["Int64", "string", "category"])
def test_a_cell_with_no_group_is_left_out(runner, kind):
    groups = numpy.array(["7", "8", None] * 20)
    data = cells(COUNTS)
    data.obs["batch"] = pandas.Series(groups, data.obs_names).astype(kind)
    with anndata.settings.override(allow_write_nullable_strings=True):
        data.write_h5ad("cells.h5ad", convert_strings_to_categoricals=False)
    with pytest.warns(taboon.InputWarning):
        assert_pooled("cells.h5ad", groups, cells={"by": "batch"})


def test_pseudotime_is_cut_into_equally_full_bins(runner):
    data = cells(COUNTS)
    data.obs["dpt"] = numpy.random.default_rng(1).random(60) ** 3
    result = taboon.infer(GRAPH, data, cells={"time": "dpt", "bins": 4}, **QUICK)
    assert list(result.pooled.cells) == [15] * 4
