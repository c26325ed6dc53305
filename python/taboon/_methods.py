"""Lets a function stand among the methods of an experiment."""

from __future__ import annotations

import ctypes
import functools
import hashlib
import json
import marshal
import threading
import traceback
from collections.abc import Callable, Mapping
from types import CodeType, FunctionType
from typing import Any

from ._call import plain
from ._network import Network

Method = Callable[[dict[str, Any]], object]
# Takes a problem's line, and a function that says whether to stop.
Caller = Callable[[str, Callable[[], bool]], tuple[bool, str]]
PAUSE_SECONDS = 0.02


class _Stopped(BaseException):
    """Raised inside a function whose time is up."""


def entries(methods: object) -> tuple[list[object], dict[str, Caller]]:
    """The items of `methods` as a file would hold them, and the functions by their fingerprints."""
    items: list[object] = []
    callers: dict[str, Caller] = {}
    for item in methods if isinstance(methods, list | tuple) else [methods]:
        keys = {"function": item} if callable(item) else item
        if not isinstance(keys, Mapping) or not callable(keys.get("function")):
            items.append(item)
            continue
        function = keys["function"]
        name = str(keys.get("name", getattr(function, "__name__", "function")))
        key = hashlib.sha256(name.encode() + _fingerprint(function)).hexdigest()
        callers[key] = functools.partial(_call, function)
        items.append({**keys, "name": name, "function": key})
    return items, callers


def _code_bytes(code: CodeType) -> bytes:
    """Without its file and its lines, so that running a notebook's cell again changes nothing."""
    parts = [_code_bytes(part) if isinstance(part, CodeType) else part for part in code.co_consts]
    return marshal.dumps((code.co_code, code.co_names, tuple(parts)), 2)


def _fingerprint(function: Method) -> bytes:
    """Of its code and of the values that are bound into it, but not of the globals that it uses."""
    if isinstance(function, functools.partial):
        return _fingerprint(function.func) + repr((function.args, function.keywords)).encode()
    if not isinstance(function, FunctionType):
        return repr(function).encode()
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    bound = (function.__defaults__, function.__kwdefaults__)
    return _code_bytes(function.__code__) + repr((bound, cells)).encode()


def _text(answer: object) -> str:
    if isinstance(answer, Network):
        return answer.bnet
    if isinstance(answer, Mapping):
        parts = {key: _text(v) if isinstance(v, Network) else v for key, v in answer.items()}
        return json.dumps(parts, default=plain)
    if not isinstance(answer, str):
        raise TypeError(f"an answer is BoolNet text or a dictionary, not {type(answer).__name__}")
    return answer


def _call(function: Method, line: str, is_stopped: Callable[[], bool]) -> tuple[bool, str]:
    """Runs it on a thread of its own, which can be left behind if compiled code does not return."""
    replies: list[tuple[bool, str]] = []

    def work() -> None:
        try:
            replies.append((True, _text(function(json.loads(line)))))
        except BaseException:
            replies.append((False, traceback.format_exc()))

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive() and not is_stopped():
        thread.join(PAUSE_SECONDS)
    if thread.is_alive() and thread.ident is not None:
        stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
        stop(ctypes.c_ulong(thread.ident), ctypes.py_object(_Stopped))
        thread.join(PAUSE_SECONDS)
    return replies[0] if replies else (False, "")
