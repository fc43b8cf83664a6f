"""Reads the report's expressions into SymPy.

`sympify` would evaluate the text as Python, fail on a variable named `lambda`, and take `E`, `I` or `S` for its own.
This parser only builds expressions: a name is a function before `(`, and else a symbol.
"""

from __future__ import annotations

import operator
import re
from typing import Any

_TOKEN = re.compile(r"\*\*|//|[-+*/%(),]|[^-+*/%(),\s]+")
_PRODUCTS = {"*": operator.mul, "/": operator.truediv, "%": operator.mod, "//": operator.floordiv}
_CONSTANTS = {"I", "pi"}
_FUNCTIONS = {
    *("sqrt", "exp", "log", "erf", "cos", "sin", "acos", "atan", "RootSum", "Lambda"),
    *("Max", "Min", "Abs", "Mod", "floor", "ceiling", "factorial", "binomial", "rf", "harmonic"),
}
# Python refuses to convert many more digits at once.
_MOST_DIGITS = 600


def read(text: str, names: frozenset[str]) -> Any:
    """The text itself where SymPy is not installed. `names` are the program's own."""
    try:
        import sympy
    except ImportError:
        return text
    parser = _Parser(sympy, text, names)
    expression = parser.sum()
    parser.expect("")
    return expression


def _integer(digits: str) -> int:
    if len(digits) <= _MOST_DIGITS:
        return int(digits)
    half = len(digits) // 2
    shift: int = 10**half
    return _integer(digits[:-half]) * shift + _integer(digits[-half:])


class _Parser:
    """Recursive descent, with Python's precedence."""

    def __init__(self, sympy: Any, text: str, names: frozenset[str]) -> None:
        self.sympy, self.text, self.names = sympy, text, names
        self.rest = list(_TOKEN.finditer(text))[::-1]

    def peek(self) -> str:
        return self.rest[-1][0] if self.rest else ""

    def take(self) -> str:
        return self.rest.pop()[0] if self.rest else ""

    def accept(self, token: str) -> bool:
        return self.peek() == token and self.take() == token

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise ValueError(f"unexpected {self.peek()!r} in the expression {self.text!r}")

    def sum(self) -> Any:
        terms = [self.product()]
        while self.peek() in ("+", "-"):
            terms.append(self.product() if self.take() == "+" else -self.product())
        return self.sympy.Add(*terms)

    def product(self) -> Any:
        product = self.power()
        while self.peek() in _PRODUCTS:
            product = _PRODUCTS[self.take()](product, self.power())
        return product

    def power(self) -> Any:
        if self.accept("-"):
            return -self.power()
        base = self.atom()
        return base ** self.power() if self.accept("**") else base

    def atom(self) -> Any:
        token = self.take()
        if token == "(":
            inner = self.sum()
            self.expect(")")
            return inner
        if token.isascii() and token.isdigit():
            return self.sympy.Integer(_integer(token))
        if self.accept("("):
            return self.call(token)
        if token in _CONSTANTS and token not in self.names:
            return getattr(self.sympy, token)
        return self.sympy.Symbol(token)

    def call(self, name: str) -> Any:
        """A moment such as `E(x)` is an undefined function."""
        arguments = [self.condition() if name == "P" else self.sum()]
        while self.accept(","):
            arguments.append(self.sum())
        self.expect(")")
        return (getattr(self.sympy, name) if name in _FUNCTIONS else self.sympy.Function(name))(*arguments)

    def condition(self) -> Any:
        """All up to the closing bracket, as one symbol."""
        start, depth = self.rest[-1].start(), 0
        while depth > 0 or self.peek() != ")":
            depth += {"(": 1, ")": -1}.get(self.rest.pop()[0], 0)
        return self.sympy.Symbol(self.text[start : self.rest[-1].start()])
