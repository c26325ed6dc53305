"""Inference from your own data, and what can be asked of its result."""

from __future__ import annotations

import html
import json
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

from . import _frames, _native
from ._network import Network
from ._words import Call, hearer, thread_count

if TYPE_CHECKING:
    import pandas


class _Frame(Protocol):
    @property
    def columns(self) -> object: ...


class _Graph(Protocol):
    def is_directed(self) -> bool: ...


File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = File | _Frame
Tables: TypeAlias = Table | Sequence[Table]


def infer(
    graph: Table | _Graph | Network,
    states: Tables | None = None,
    *,
    samples: Table | None = None,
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
    threads: int | None = None,
    quiet: bool = False,
    **options: object,
) -> Inference:
    """As `runner infer`, with its flags as keywords.

    A table is a path, or a pandas or Polars frame. `graph` may also be a NetworkX graph whose
    edges have a `sign`. Any other keyword is a key of `--set`: `error_rate="auto"`,
    `search={"max_work": 50}`, or `set={"graph.sign": "mor"}`. `quiet` hides what was understood.
    """
    call = _call(options, binarize, levels, samples=samples, thresholds=thresholds)
    call.inputs(graph=graph, states=states, profiles=profiles, rows=rows)
    call.inputs(signatures=signatures, initial=initial)
    call.flags(optional_edges=optional_edges, required_edges=required_edges, method=method)
    call.flags(stable_states=stable_states, seed=seed, ensemble=ensemble)
    native = _native.infer(call.words, call.frames, thread_count(threads), hearer(quiet))
    return Inference(native, quiet)


def predict(
    source: File,
    conditions: Tables | None = None,
    *,
    threads: int | None = None,
    quiet: bool = False,
    **options: Any,  # noqa: ANN401
) -> pandas.DataFrame:
    """As `Inference.predict`, from a model file or a saved result."""
    call = _question(conditions, **options)
    table = _native.predict(
        os.fspath(source), call.words, call.frames, thread_count(threads), hearer(quiet)
    )
    return _frames.of_csv(table)


def _call(
    options: Mapping[str, object],
    binarize: bool | Mapping[str, float],
    levels: bool,
    **tables: Table | None,
) -> Call:
    call = Call({**options, "binarize": binarize if isinstance(binarize, Mapping) else {}})
    call.flags(levels=levels, binarize=isinstance(binarize, Mapping) or binarize)
    call.inputs(**tables)
    return call


def _question(
    conditions: Tables | None,
    samples: Table | None = None,
    levels: bool = False,
    binarize: bool | Mapping[str, float] = False,
    thresholds: Table | None = None,
    **options: object,
) -> Call:
    call = _call(options, binarize, levels, samples=samples, thresholds=thresholds)
    call.inputs(states=conditions)
    call.flags(screen=conditions is None)
    return call


class Inference:
    """What `infer` found. Where the data contradict the graph there is no network or table."""

    def __init__(self, native: _native.Inference, quiet: bool) -> None:
        self._native, self._hear = native, hearer(quiet)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """As `summary.json`."""
        summary: dict[str, Any] = json.loads(self._native.summary())
        del summary["files"]
        return summary

    @property
    def status(self) -> str:
        """`optimal` or `unsearched` if the network fits; else `infeasible` or `gave_up`."""
        return str(self.summary["status"])

    @property
    def verdict(self) -> str:
        """The status in words, with whatever clashes."""
        return self._native.verdict()

    @cached_property
    def network(self) -> Network:
        return Network(self._native.file("network.bnet", self._hear).decode())

    @cached_property
    def nodes(self) -> pandas.DataFrame:
        """Each node's rule, and its confidence."""
        return self._table("nodes.csv")

    @cached_property
    def edges(self) -> pandas.DataFrame:
        """Whether each edge is used, and its probability."""
        return self._table("edges.csv")

    @cached_property
    def states(self) -> pandas.DataFrame:
        """Each state, filled in."""
        return self._table("states.csv")

    @cached_property
    def fit(self) -> pandas.DataFrame:
        """Each measured value beside the fitted one."""
        return self._table("fit.csv")

    def predict(
        self,
        conditions: Tables | None = None,
        **options: Any,  # noqa: ANN401
    ) -> pandas.DataFrame:
        """As `runner predict`. With no conditions, it screens each single clamp.

        Other keywords say how to read the table, as they do for `infer`.
        """
        call = _question(conditions, **options)
        return _frames.of_csv(self._native.predict(call.words, call.frames, self._hear))

    def suggest(
        self, count: int = 8, *, clamps: int = 1, among: str | Sequence[str] | None = None
    ) -> pandas.DataFrame:
        """As `runner suggest`. Filled in, the frame is a further table of `states`."""
        call = Call({})
        names = among if among is None or isinstance(among, str) else ",".join(among)
        call.flags(count=count, clamps=clamps, among=names)
        return _frames.of_csv(self._native.suggest(call.words, self._hear))

    def save(self, folder: File) -> None:
        """Writes the folder that `runner infer --out` would."""
        self._native.save(os.fspath(folder), self._hear)

    def _table(self, name: str) -> pandas.DataFrame:
        return _frames.of_csv(self._native.file(name, self._hear))

    def __repr__(self) -> str:
        return f"<Inference, {self.status}: {self.verdict}>"

    def _repr_html_(self) -> str:
        if "expected_distance_percent" not in self.summary:
            return f"<pre>{html.escape(self.verdict)}</pre>"
        # A frame keeps the page's styles out of the notebook.
        page = html.escape(self._native.file("report.html", self._hear).decode())
        style = "width: 100%; height: 50em; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
