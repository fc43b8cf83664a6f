"""Invariants, closed forms and moments of loops, proved exactly.

>>> import loopinv
>>> report = loopinv.analyze('''
...     x = 0
...     while true:
...         x = x + 1 {1/3} x
... ''')
>>> print(report.loops[0].closed_forms["E(x)"].formula)
n/3
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Literal

from . import _native
from ._records import Record, Report

__all__ = ["Record", "Report", "analyze"]
__version__: str = _native.VERSION

# Files of over 4 MiB are refused, so there is no need to read more.
_MOST_BYTES = (4 << 20) + 1


def analyze(
    program: str | os.PathLike[str] | Callable[..., object],
    *,
    goals: str | Iterable[str] = (),
    order: int | None = None,
    degree: int | None = None,
    at: int | None = None,
    timeout: float = 10,
    language: Literal["loop", "c", "python"] | None = None,
) -> Report:
    """Analyses a program, as `loopinv analyze --json` does.

    Args:
        program: Its text, the path of a file, or a Python function, which is read and not run.
        goals: What to work out in place of the default goals, such as `"E(x*y)"` or `"Var(x)"`.
        order: Relates the moments up to this order.
        degree: Searches up to this degree where the whole ideal is out of reach.
        at: Also gives the exact values of the closed forms after this many iterations.
        timeout: In seconds. What was proved by then is reported, with the diagnostic `budget`.
        language: By default that of the file's extension, or else the loop language.

    A mistake in the program raises nothing: it is in the report's `diagnostics`.

    Raises:
        ValueError: An argument is out of range, or a goal does not parse.
        OSError: The file, or the function's source, cannot be read.
    """
    goals = [goals] if isinstance(goals, str) else list(goals)
    if not all(isinstance(goal, str) for goal in goals):
        raise TypeError('goals must be strings, such as "E(x)"')
    _check_count("order", order, 1, 10_000)
    _check_count("degree", degree, 1, 10_000)
    _check_count("at", at, 0, 2**64 - 1)
    if not timeout > 0:
        raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
    path, source = _read(program)
    language = "python" if callable(program) else language
    request = dict(path=path, language=language, goals=goals, order=order, degree=degree, at=at, timeout=timeout)
    return Report(_native.analyze(source, request))


def _check_count(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value is not None and not least <= value <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {value}")


def _read(program: object) -> tuple[str, bytes]:
    """The name for the report, and the program."""
    if isinstance(program, str) and not _is_file_name(program):
        if program.lstrip("\r\n").startswith((" ", "\t")):
            import textwrap

            program = textwrap.dedent(program)
        return "<text>", program.encode(errors="replace")
    if isinstance(program, str | os.PathLike):
        with open(program, "rb") as file:
            return os.fsencode(program).decode(errors="replace"), file.read(_MOST_BYTES)
    if callable(program):
        from ._functions import as_file

        path, text = as_file(program)
        return path, text.encode()
    raise TypeError(f"program must be text, a path or a function, not {type(program).__name__}")


def _is_file_name(text: str) -> bool:
    return text.endswith((".loop", ".prob", ".c", ".h", ".py")) and "\n" not in text and not text.startswith("#")
