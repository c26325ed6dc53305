"""Runs an experiment file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from . import _frames, _methods, _native
from ._call import assignments, hearer, thread_count

if TYPE_CHECKING:
    import pandas


class Results(NamedTuple):
    """An experiment's tables.

    `trials.attrs` has its `folder`, its `broken` expectations, and its `findings` in sentences.
    """

    trials: pandas.DataFrame
    summary: pandas.DataFrame

    @property
    def comparisons(self) -> pandas.DataFrame:
        """Each pair of methods, with the model or data set as the unit."""
        return _table(self.trials.attrs["folder"], "comparisons.csv")

    @property
    def ranking(self) -> pandas.DataFrame:
        """Each method's mean rank."""
        return _table(self.trials.attrs["folder"], "ranking.csv")


def _table(folder: str | Path, name: str) -> pandas.DataFrame:
    return _frames.of_csv(Path(folder, name).read_bytes())


def run(
    experiment: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    only: Mapping[str, object] | None = None,
    fresh: bool = False,
    threads: int | None = None,
    quiet: bool = False,
    **options: object,
) -> Results:
    """As `runner EXPERIMENT.yaml`. Any other keyword overrides a key of the file: `seeds=50`.

    An item of `methods` may be a function from a problem to an answer, alone or as
    `{"name": ..., "function": ..., "set": ...}`. An item of `metrics` and a sweep's `simulator`
    take a `function` in the same way. `only={"seed": [3, 4]}` selects trials.
    Each broken expectation is a warning. After Ctrl-C, the same call goes on from there.
    """
    hear = hearer(quiet)
    functions = _methods.replace_functions(options)
    request: dict[str, object] = {
        "set": assignments(options),
        "only": [
            f"{key}={value}"
            for key, values in (only or {}).items()
            for value in (values if isinstance(values, list | tuple | range) else [values])
        ],
        "out": None if out is None else os.fspath(out),
        "fresh": fresh,
        "threads": thread_count(threads),
        "functions": functions,
    }
    folder, broken, findings = _native.run(os.fspath(experiment), request, hear)
    for line in findings:
        hear(line, False)
    for line in broken:
        hear(f"broken expectation: {line}", True)
    trials, summary = _table(folder, "trials.csv"), _table(folder, "summary.csv")
    trials.attrs.update(folder=os.fspath(folder), broken=broken, findings=findings)
    return Results(trials, summary)
