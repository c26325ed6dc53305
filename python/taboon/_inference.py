"""Inference from your own data, and what can be asked of its result."""

from __future__ import annotations

import html
import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol

from . import _frames, _native
from ._call import Call, hearer, thread_count
from ._network import Network
from ._questions import File, Questions, Table, Tables
from .errors import _refusal

if TYPE_CHECKING:
    import pandas


class _Graph(Protocol):
    def is_directed(self) -> bool: ...


def infer(
    graph: Table | _Graph | Network | None = None,
    states: Tables | None = None,
    *,
    samples: Table | None = None,
    treatments: Table | None = None,
    profiles: Table | None = None,
    rows: Table | None = None,
    signatures: Table | None = None,
    stable_states: int | None = None,
    optional_edges: bool = False,
    required_edges: bool = False,
    levels: bool = False,
    binarize: bool | Mapping[str, float] = False,
    thresholds: Table | None = None,
    method: Literal["bayes", "taboon"] = "bayes",
    seed: int = 0,
    initial: File | Network | None = None,
    ensemble: int | None = None,
    regulators: Table | None = None,
    folds: int | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **options: object,
) -> Inference:
    """Infers a network, like `runner infer`, whose flags are the keyword arguments.

    A table is a path, or a pandas or Polars frame. `graph` may also be a NetworkX graph whose
    edges have a `sign`. Any other keyword is a key of `--set`: `error_rate="auto"`,
    `search={"max_work": 50}`, or `set={"graph.sign": "mor"}`. `quiet` hides the notes on input.
    `states` may be an `AnnData` object, with `cells={"by": "guide"}`.
    """
    with Call(samples, levels, binarize, thresholds, treatments, **options) as call:
        call.inputs(graph=graph, states=states, profiles=profiles, rows=rows)
        call.inputs(signatures=signatures, initial=initial, regulators=regulators)
        keywords = call.keywords
        keywords.update(optional_edges=optional_edges, required_edges=required_edges, method=method)
        keywords.update(stable_states=stable_states, seed=seed, ensemble=ensemble, folds=folds)
        return Inference(_native.infer(keywords, thread_count(threads), hearer(quiet)), quiet)


class Inference(Questions):
    """The result of `infer`. If the data contradict the graph, it has no network or tables."""

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return self._native.summary(self._hear)

    @property
    def status(self) -> str:
        """`optimal` or `unsearched` if the network fits; else `infeasible` or `gave_up`."""
        return str(self.summary["status"])

    @property
    def verdict(self) -> str:
        """The status in words, with any data that contradict each other."""
        return self._native.verdict(self._hear)

    @cached_property
    def network(self) -> Network:
        return Network(self._native.network(self._hear))

    @cached_property
    def nodes(self) -> pandas.DataFrame:
        """Each node's rule, and its confidence."""
        return self._table("nodes")

    @cached_property
    def edges(self) -> pandas.DataFrame:
        """Whether each edge is used, its score, and any probability."""
        return self._table("edges")

    @cached_property
    def states(self) -> pandas.DataFrame:
        """Each state, with its unmeasured values filled in."""
        return self._table("states")

    @cached_property
    def fit(self) -> pandas.DataFrame:
        """Each measured value beside the fitted one."""
        return self._table("fit")

    @cached_property
    def held_out(self) -> pandas.DataFrame:
        """With `folds`, each value beside its prediction and the baselines'."""
        return self._table("held_out")

    @cached_property
    def off_graph(self) -> pandas.DataFrame:
        """From the graded model, the effects that no path of the graph carries."""
        return self._table("off_graph")

    @cached_property
    def pooled(self) -> pandas.DataFrame:
        """The rows that single cells were pooled into."""
        return self._table("pooled")

    def save(self, folder: File) -> None:
        """Writes the folder that `runner infer --out` would."""
        self._native.save(os.fspath(folder), self._hear)

    def _table(self, name: str) -> pandas.DataFrame:
        columns = self._native.table(name, self._hear)
        if columns is None:
            remedy = "`held_out` needs `folds`, `pooled` single cells, and `off_graph` graded data"
            raise _refusal(name, "this result has no such table", remedy)
        return _frames.of_columns(columns)

    def __repr__(self) -> str:
        return f"<Inference, {self.status}: {self.verdict}>"

    def _repr_html_(self) -> str:
        if "expected_distance_percent" not in self.summary:
            return f"<pre>{html.escape(self.verdict)}</pre>"
        # A frame keeps the page's styles out of the notebook.
        page = html.escape(self._native.page(self._hear))
        style = "width: 100%; height: 50em; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
