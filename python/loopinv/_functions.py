"""Makes a Python file of one function. Nothing is run."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Callable
from typing import Any

# Those whose functions have a meaning to the analysis.
_LIBRARIES = ("math", "random", "fractions", "numpy.random")


def as_file(function: Callable[..., object]) -> tuple[str, str]:
    """The name of the function's file, and a text in which the function has the same lines and columns."""
    plain = inspect.unwrap(getattr(function, "__func__", function))
    if not inspect.isfunction(plain) or plain.__name__ == "<lambda>":
        raise TypeError("only a function that is written with `def` can be analysed")
    lines, first = inspect.getsourcelines(plain)
    header = "if True:" if lines[0][0].isspace() else ""
    text = header + "\n" * (first - 1) + "".join(lines)
    return plain.__code__.co_filename, f"{text}\n{_surroundings(plain, text)}"


def _surroundings(function: Any, text: str) -> str:
    """Says what the names from outside stand for. In a notebook the imports are in other cells, so they are rebuilt."""
    code = function.__code__
    outside = dict(function.__globals__)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            outside[name] = cell.cell_contents
        except ValueError:
            outside[name] = None
    names = (set(re.findall(r"\w+", text)) & outside.keys()) - {*code.co_varnames, *code.co_cellvars}
    return "".join(_binding(name, outside[name]) for name in sorted(names))


def _binding(name: str, value: object) -> str:
    for library in ("numpy", *_LIBRARIES):
        if value is not None and value is sys.modules.get(library):
            return f"import {library} as {name}\n"
    for library in filter(sys.modules.get, _LIBRARIES if callable(value) else ()):
        for own_name, member in vars(sys.modules[library]).items():
            if member is value and not own_name.startswith("_"):
                return f"from {library} import {own_name} as {name}\n"
    # Code that we do not see may rebind it.
    return f"def _rebind_{name}(value):\n    global {name}\n    {name} = value\n"
