"""Writes the same six cells in each of AnnData's layouts. Run it in this folder."""

import anndata
import h5py
import numpy
import pandas
import scipy.sparse

genes = ["Rec", "Kin", "Tgt"] + [f"f{at}" for at in range(61)]
counts = numpy.ones((6, 64), "f4")
counts[:3, :3], counts[3:, :3] = [19, 20, 0], [0, 9, 30]
obs = pandas.DataFrame({"guide": ["control"] * 3 + ["Rec"] * 3}, index=list("abcdef"))


def cells(values: numpy.ndarray) -> anndata.AnnData:
    return anndata.AnnData(values, obs=obs, var=pandas.DataFrame(index=genes))


cells(counts).write("lzf.h5ad", compression="lzf")
cells(counts.astype("f2")).write("half.h5ad")
cells(counts > 0).write("bool.h5ad")

filtered = cells(scipy.sparse.csr_matrix(counts))
filtered.raw = filtered.copy()
filtered[:, ["Rec", "f0"]].copy().write("raw.h5ad")

kinds = pandas.DataFrame(
    {"feature_types": ["Gene Expression"] * 64 + ["CRISPR Guide Capture"]}, index=[*genes, "Rec-1"]
)
guides = numpy.array([[0], [0], [0], [900], [900], [900]], "f4")
anndata.AnnData(numpy.hstack([counts, guides]), obs=obs, var=kinds).write("guides.h5ad")

with h5py.File("old.h5ad", "w") as file:  # Before version 0.7.
    file["X"] = counts
    codes = [(name, at // 3) for at, name in enumerate("abcdef")]
    file["obs"] = numpy.array(codes, [("index", "S1"), ("guide", "i1")])
    file["var"] = numpy.array([(gene,) for gene in genes], [("index", "S3")])
    file["uns/guide_categories"] = numpy.array([b"control", b"Rec"])
