"""Runs an experiment file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from . import _frames, _native
from ._call import assignments, hearer, thread_count

if TYPE_CHECKING:
    import pandas


class Results(NamedTuple):
    """An experiment's tables. `trials.attrs` has its `folder`, and its `broken` expectations."""

    trials: pandas.DataFrame
    summary: pandas.DataFrame


def run(
    experiment: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    threads: int | None = None,
    quiet: bool = False,
    **options: object,
) -> Results:
    """As `runner EXPERIMENT.yaml`. Any other keyword overrides a key of the file: `seeds=50`.

    Each broken expectation is a warning. After Ctrl-C, the same call goes on from there.
    """
    hear = hearer(quiet)
    folder, broken = _native.run(
        os.fspath(experiment),
        assignments(options),
        None if out is None else os.fspath(out),
        fresh,
        thread_count(threads),
        hear,
    )
    for line in broken:
        hear(f"broken expectation: {line}", True)
    trials, summary = (
        _frames.of_csv(Path(folder, name).read_bytes()) for name in ("trials.csv", "summary.csv")
    )
    trials.attrs.update(folder=os.fspath(folder), broken=broken)
    return Results(trials, summary)
