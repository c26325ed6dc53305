"""Lets a function stand for a method, a metric or a simulator of an experiment."""

from __future__ import annotations

import ctypes
import functools
import hashlib
import inspect
import json
import marshal
import numbers
import sysconfig
import threading
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ._call import plain
from ._network import Network

Method = Callable[[dict[str, Any]], object]
# Takes a problem's line, and a function that says whether to stop.
Caller = Callable[[str, Callable[[], bool]], tuple[bool, str]]
PAUSE_SECONDS = 0.02


class _Stopped(BaseException):
    """Raised inside a function whose time is up."""


def replace_functions(options: dict[str, object]) -> dict[str, Caller]:
    """Puts a fingerprint in the place of each function, and returns the functions by those."""
    callers: dict[str, Caller] = {}

    def entry(item: object, has_name: bool = True) -> object:
        keys = {"function": item} if callable(item) else item
        if not isinstance(keys, Mapping) or not callable(keys.get("function")):
            return item
        function = keys["function"]
        name = str(keys.get("name", getattr(function, "__name__", "function")))
        key = hashlib.sha256(name.encode() + _fingerprint(function, set())).hexdigest()
        callers[key] = functools.partial(_call, function)
        return {**keys, **({"name": name} if has_name else {}), "function": key}

    def simulated(sweep: object) -> object:
        if not isinstance(sweep, Mapping) or sweep.get("simulator") is None:
            return sweep
        return {**sweep, "simulator": entry(sweep["simulator"], has_name=False)}

    for key in ["methods", "metrics"]:
        if (items := options.get(key)) is not None:
            options[key] = [
                entry(it) for it in (items if isinstance(items, list | tuple) else [items])
            ]
    if isinstance(sweeps := options.get("sweeps"), Mapping):
        options["sweeps"] = {name: simulated(sweep) for name, sweep in sweeps.items()}
    return callers


def _code_bytes(code: CodeType) -> bytes:
    """Without its file and its lines, so that running a notebook's cell again changes nothing."""
    parts = [_code_bytes(part) if isinstance(part, CodeType) else part for part in code.co_consts]
    return marshal.dumps((code.co_code, code.co_names, tuple(parts)), 2)


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


def _is_installed(value: object) -> bool:
    file = getattr(inspect.getmodule(value), "__file__", None) or ""
    return file.startswith(tuple(sysconfig.get_paths()[key] for key in ["stdlib", "purelib"]))


def _global_bytes(value: object, seen: set[int]) -> bytes:
    """Of a constant, or of the user's own function, class or module. Others may be results."""
    if isinstance(value, bool | int | float | str):
        return repr(value).encode()
    if id(value) in seen or _is_installed(value):
        return b""
    if isinstance(value, ModuleType):
        file = Path(getattr(value, "__file__", None) or "")
        return file.read_bytes() if file.is_file() else b""
    if isinstance(value, type):
        seen.add(id(value))
        return b"".join(_global_bytes(member, seen) for member in vars(value).values())
    return _fingerprint(value, seen) if isinstance(value, FunctionType) else b""


def _fingerprint(function: Method, seen: set[int]) -> bytes:
    """Of its code, the values that are bound into it, and the code and constants that it names."""
    if isinstance(function, functools.partial):
        return _fingerprint(function.func, seen) + repr((function.args, function.keywords)).encode()
    if not isinstance(function, FunctionType):
        return repr(function).encode()
    seen.add(id(function))
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    bound = (function.__defaults__, function.__kwdefaults__)
    named = (function.__globals__.get(name) for name in sorted(_names(function.__code__)))
    used = b"".join(_global_bytes(value, seen) for value in named)
    return _code_bytes(function.__code__) + repr((bound, cells)).encode() + used


def _text(answer: object) -> str:
    if isinstance(answer, Network):
        return answer.bnet
    if isinstance(answer, Mapping):
        parts = {key: _text(v) if isinstance(v, Network) else v for key, v in answer.items()}
        return json.dumps(parts, default=plain)
    if answer is None or isinstance(answer, numbers.Real):
        return json.dumps(None if answer is None else float(answer))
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
