"""Gathers the arguments of a call, and passes on what the work says in Python's terms."""

from __future__ import annotations

import json
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from numbers import Integral

from . import _frames
from .errors import InputWarning, _refusal

MOST_THREADS = 65535


class Call(ExitStack):
    """The keywords of one call. Leaving it removes any file that stood for an object."""

    def __init__(
        self,
        samples: object = None,
        levels: bool = False,
        binarize: bool | Mapping[str, float] = False,
        thresholds: object = None,
        treatments: object = None,
        **options: object,
    ) -> None:
        super().__init__()
        self._frames: dict[str, str] = {}
        settings = {**options, "binarize": binarize if isinstance(binarize, Mapping) else {}}
        self.keywords: dict[str, object] = {
            "set": assignments(settings),
            "levels": levels,
            "binarize": isinstance(binarize, Mapping) or binarize,
            "frames": self._frames,
        }
        self.inputs(samples=samples, thresholds=thresholds, treatments=treatments)

    def inputs(self, **values: object) -> None:
        """Each value is a path, a frame, a graph, cells, or a list of those."""
        for name, value in values.items():
            if isinstance(value, list | tuple):
                paths = [self._path(f"<{name} {at}>", item) for at, item in enumerate(value)]
                self.keywords[name] = paths
            elif value is not None:
                self.keywords[name] = [self._path(f"<{name}>", value)]

    def _path(self, title: str, value: object) -> object:
        if isinstance(value, str | os.PathLike):
            return value
        if _frames.is_annotated(value):
            path = os.path.join(self.enter_context(tempfile.TemporaryDirectory()), "cells.h5ad")
            _frames.write_cells(value, path)
            return path
        extension, text = _frames.as_file(title, value)
        self._frames[f"{title}.{extension}"] = text
        return f"{title}.{extension}"


def assignments(options: Mapping[str, object], prefix: str = "") -> list[str]:
    """As `--set` takes them. A dictionary changes only the keys that it has."""
    found = []
    for key, value in options.items():
        if key == "set" and not prefix and isinstance(value, Mapping):
            found += assignments(value)
        elif isinstance(value, Mapping):
            found += assignments(value, f"{prefix}{key}.")
        else:
            found.append(f"{prefix}{key}={json.dumps(value, default=plain, ensure_ascii=False)}")
    return found


def plain(value: object) -> object:
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, range | set) else str(value)


def thread_count(threads: object) -> int | None:
    if threads is None:
        return None
    if not isinstance(threads, Integral) or int(threads) < 1:
        raise _refusal("threads", f"{threads!r} is no count", "give 1 or more, or leave it out")
    return min(int(threads), MOST_THREADS)


def hearer(quiet: bool) -> Callable[[str, bool], None]:
    def hear(line: str, is_warning: bool) -> None:
        if is_warning:
            warnings.warn(line, InputWarning, stacklevel=3)
        elif not quiet:
            print(line, file=sys.stderr)

    return hear
