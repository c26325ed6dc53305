"""What can be asked of a network: of an inferred one, a saved folder, or a model file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

from . import _frames, _native
from ._call import Call, hearer, thread_count

if TYPE_CHECKING:
    import pandas


class _Frame(Protocol):
    @property
    def columns(self) -> object: ...


class _Cells(Protocol):
    @property
    def obs(self) -> object: ...


File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = File | _Frame
Tables: TypeAlias = Table | _Cells | Sequence[Table | _Cells]
Values: TypeAlias = str | Mapping[str, int]


def _values(values: Values | None) -> str | None:
    if isinstance(values, Mapping):
        return ";".join(f"{node}={value}" for node, value in values.items())
    return values


def _names(names: str | Sequence[str] | None) -> list[str] | None:
    if names is None:
        return None
    return names.split(",") if isinstance(names, str) else list(names)


class Questions:
    def __init__(self, native: _native.Source, quiet: bool) -> None:
        self._native, self._hear = native, hearer(quiet)

    def _predict(
        self,
        conditions: Tables | None,
        clamps: int | None = None,
        drugs: Table | None = None,
        phenotype: Table | None = None,
        fates: bool = False,
        **options: Any,  # noqa: ANN401
    ) -> list[pandas.DataFrame]:
        with Call(**options) as call:
            call.inputs(states=conditions, drugs=drugs, phenotype=phenotype)
            call.keywords.update(clamps=clamps, fates=fates)
            tables = self._native.predict(call.keywords, self._hear)
        return [_frames.of_columns(table) for table in tables if table is not None]

    def predict(
        self,
        conditions: Tables | None = None,
        **options: Any,  # noqa: ANN401
    ) -> pandas.DataFrame:
        """Predicts each node under the conditions, or by default under each single clamp.

        `clamps`, `drugs`, `phenotype` and `fates` are the flags of `runner predict`. Other
        keywords say how to read the table, as they do for `infer`.
        """
        return self._predict(conditions, **options)[0]

    def synergy(
        self,
        phenotype: Table,
        drugs: Table | None = None,
        **options: Any,  # noqa: ANN401
    ) -> pandas.DataFrame:
        """Every pair of drugs, or of single clamps, as `runner predict --screen --clamps 2`."""
        return self._predict(None, 2, drugs, phenotype, **options)[1]

    def suggest(
        self,
        count: int = 8,
        *,
        clamps: int = 1,
        among: str | Sequence[str] | None = None,
        treatments: Table | None = None,
    ) -> pandas.DataFrame:
        """Chooses the most informative experiments. Fill the frame in, and pass it as `states`."""
        with Call(treatments=treatments) as call:
            call.keywords.update(count=count, clamps=clamps, among=_names(among))
            return _frames.of_columns(self._native.suggest(call.keywords, self._hear))

    def control(
        self,
        target: Values | None = None,
        *,
        fate: str | None = None,
        given: Values | None = None,
        clamps: int = 2,
        among: str | Sequence[str] | None = None,
        treatments: Table | None = None,
    ) -> pandas.DataFrame:
        """Lists the minimal sets of clamps that force a target, or send cells to a `fate`.

        A target is written as `"A=1 B=0"`, or as a dictionary.
        """
        with Call(treatments=treatments) as call:
            call.keywords.update(target=_values(target), given=_values(given), fate=fate)
            call.keywords.update(clamps=clamps, among=_names(among))
            return _frames.of_columns(self._native.control(call.keywords, self._hear))

    def simulate(
        self,
        start: Values | None = None,
        *,
        clamp: Values | None = None,
        update: Literal["async", "sync"] = "async",
        steps: int | None = None,
    ) -> pandas.DataFrame:
        """Runs the network forward in time, like `runner simulate`."""
        keywords: dict[str, object] = {"start": _values(start), "clamp": _values(clamp)}
        keywords.update(update=update, steps=steps)
        return _frames.of_columns(self._native.simulate(keywords, self._hear))


def load(source: File, *, threads: int | None = None, quiet: bool = False) -> Questions:
    """A model file or a saved result, to ask what an `Inference` can be asked."""
    return Questions(_native.load(os.fspath(source), thread_count(threads), hearer(quiet)), quiet)


def _loaded(source: File, options: dict[str, Any]) -> Questions:
    return load(source, threads=options.pop("threads", None), quiet=options.pop("quiet", False))


def predict(
    source: File,
    conditions: Tables | None = None,
    *,
    threads: int | None = None,
    quiet: bool = False,
    **options: Any,  # noqa: ANN401
) -> pandas.DataFrame:
    """As `Inference.predict`, from a model file or a saved result."""
    return load(source, threads=threads, quiet=quiet).predict(conditions, **options)


def control(
    source: File,
    target: Values | None = None,
    **options: Any,  # noqa: ANN401
) -> pandas.DataFrame:
    """As `Inference.control`, from a model file or a saved result."""
    return _loaded(source, options).control(target, **options)


def simulate(
    source: File,
    start: Values | None = None,
    **options: Any,  # noqa: ANN401
) -> pandas.DataFrame:
    """As `Inference.simulate`, from a model file or a saved result."""
    return _loaded(source, options).simulate(start, **options)
