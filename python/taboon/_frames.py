"""Frames and graphs as the text of files, so that the command's readers read them."""

from __future__ import annotations

import io
import sys
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from .errors import _refusal

if TYPE_CHECKING:
    import pandas

# Columns that hold text even where it looks like a number: a gene may be named 7157, or NA.
TEXT_COLUMNS = (
    *("state", "clamp", "node", "regulators", "formula", "written_as", "source", "target"),
    *("required", "first", "second", "sweep", "model", "method", "biomarkers", "error"),
)
# The apostrophe that keeps a spreadsheet from running a cell.
GUARD = r"^'(?= *[=+\-@'\t\r])"


def _is(value: object, module: str, name: str) -> bool:
    """Imports nothing, since nobody holds a value of a module that is not loaded."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_annotated(value: object) -> bool:
    return _is(value, "anndata", "AnnData")


def write_cells(cells: Any, path: str) -> None:  # noqa: ANN401
    """Writes only what is read, and leaves the user's object as it is."""
    import pandas

    def plain(frame: pandas.DataFrame) -> pandas.DataFrame:
        # Not every version of `anndata` writes the strings of pandas, but all write categories.
        frame = frame.copy().set_axis(frame.index.astype(object))
        for title, column in frame.items():
            if not pandas.api.types.is_numeric_dtype(column):
                labels = column.astype("category").cat
                names = pandas.Index([str(label) for label in labels.categories], dtype=object)
                frame[title] = pandas.Categorical.from_codes(labels.codes.to_numpy(), names)
        return frame

    cells = cells.to_memory() if cells.isbacked else cells
    parts = {"obs": plain(cells.obs), "var": plain(cells.var), "layers": dict(cells.layers)}
    if cells.raw is not None:
        parts["raw"] = {"X": cells.raw.X, "var": plain(cells.raw.var)}
    type(cells)(cells.X, **parts).write_h5ad(path)


def as_file(title: str, value: Any) -> tuple[str, str]:  # noqa: ANN401
    """An extension and a text."""
    if _is(value, "pandas", "DataFrame"):
        return "csv", _pandas_text(title, value)
    if _is(value, "polars", "LazyFrame"):
        return "csv", value.collect().write_csv()
    if _is(value, "polars", "DataFrame"):
        return "csv", value.write_csv()
    if _is(value, "networkx", "Graph"):
        return "graphml", _graphml(title, value)
    if isinstance(value, Mapping) and hasattr(value, "bnet"):
        return "bnet", value.bnet
    cause = f"it is a {type(value).__name__}"
    raise _refusal(title, cause, "give a path, a pandas or Polars frame, or a NetworkX graph")


def _pandas_text(title: str, frame: pandas.DataFrame) -> str:
    if frame.columns.nlevels > 1:
        raise _refusal(title, "its columns have several levels", "keep one, with `droplevel`")
    names = frame.index.names
    only_counts_rows = names == [None] and frame.index.dtype.kind in "iu"
    label = "state" if names == [None] and "after" in frame and "state" not in frame else None
    # A gap makes whole numbers real, and `1.0` is no number of steps.
    whole = frame.convert_dtypes()
    return whole.to_csv(index=not only_counts_rows, index_label=label, lineterminator="\n")


def _graphml(title: str, graph: Any) -> str:  # noqa: ANN401
    import networkx

    if not graph.is_directed():
        raise _refusal(title, "its edges have no direction", "give a DiGraph or a MultiDiGraph")
    plain: networkx.MultiDiGraph[str] = networkx.MultiDiGraph()
    plain.add_nodes_from(map(str, graph.nodes))
    for source, target, data in graph.edges(data=True):
        # NumPy's booleans are no numbers to Python.
        scalars = {key: item for key, item in data.items() if getattr(item, "ndim", 1) == 0}
        scalars.update({key: item for key, item in data.items() if isinstance(item, str | Real)})
        cells = {str(key): str(item) for key, item in scalars.items()}
        plain.add_edges_from([(str(source), str(target), cells)])
    return "\n".join(networkx.generate_graphml(plain))


def of_columns(columns: list[tuple[str, list[Any]]]) -> pandas.DataFrame:
    # Imported late, so that the command starts without it.
    import pandas

    series = []
    for title, values in columns:
        filled = [float("nan") if value is None else value for value in values]
        series.append(pandas.Series(filled, name=title))
    return pandas.concat(series, axis="columns")


def of_csv(text: bytes) -> pandas.DataFrame:
    """A table that an experiment has stored."""
    import pandas

    frame = pandas.read_csv(
        io.BytesIO(text),
        dtype=dict.fromkeys(TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    for name in frame.columns.intersection(list(TEXT_COLUMNS)):
        frame[name] = frame[name].str.replace(GUARD, "", regex=True)
    frame.columns = frame.columns.str.replace(GUARD, "", regex=True)
    return frame
