"""Turns keywords into the command's words, and what the command says into Python's terms."""

import json
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from numbers import Integral

from . import _frames
from .errors import InputWarning, _refusal

MOST_THREADS = 65535


class Call:
    """The words of one command, and the text of each frame that a word stands for."""

    def __init__(self, options: Mapping[str, object]) -> None:
        self.words = [f"--set={assignment}" for assignment in assignments(options)]
        self.frames: dict[str, str] = {}

    def flags(self, **values: object) -> None:
        for name, value in values.items():
            if value is True:
                self.words.append(_flag(name))
            elif value is not None and value is not False:
                self.words.append(f"{_flag(name)}={value}")

    def inputs(self, **values: object) -> None:
        """Each value is a path, a frame, a graph, or a list of those."""
        for name, value in values.items():
            if isinstance(value, list | tuple):
                for number, own in enumerate(value):
                    self._input(name, f"<{name} {number}>", own)
            elif value is not None:
                self._input(name, f"<{name}>", value)

    def _input(self, name: str, title: str, value: object) -> None:
        if isinstance(value, str | os.PathLike):
            path = os.fspath(value)
        else:
            extension, text = _frames.as_file(title, value)
            path = f"{title}.{extension}"
            self.frames[path] = text
        self.words.append(f"{_flag(name)}={path}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def assignments(options: Mapping[str, object], prefix: str = "") -> list[str]:
    """As `--set` takes them. A dictionary changes only the keys that it has."""
    found = []
    for key, value in options.items():
        if key == "set" and not prefix and isinstance(value, Mapping):
            found += assignments(value)
        elif isinstance(value, Mapping):
            found += assignments(value, f"{prefix}{key}.")
        else:
            found.append(f"{prefix}{key}={json.dumps(value, default=_plain, ensure_ascii=False)}")
    return found


def _plain(value: object) -> object:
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
