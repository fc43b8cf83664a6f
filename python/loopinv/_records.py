"""The JSON report as objects. Nothing here lists its fields, so a new one appears by itself."""

from __future__ import annotations

import json
import keyword
from collections.abc import Iterator
from typing import Any

from . import _formulas, _native

# The strings in these fields are expressions. Conditions, such as `bounds`, stay text.
_EXPRESSIONS = {"formula", "first", "nonzero", "generators", "value", "values", "at_most", "at_least"}
# These lists become dictionaries by their items' `goal`.
_BY_GOAL = {"closed_forms", "closed_forms_with_constants", "moments", "tails", "values"}
# The keys of these objects are the program's names or goals, not fields.
_TABLES = {"values", "decimals"}


class Record:
    """An object of the JSON report. A field is `record.name` or `record["name"]`, and `"name" in record` tests for it.

    A field whose name is a Python keyword takes a `_`, as in `loop.class_`.
    """

    def __init__(self, fields: dict[str, Any], names: frozenset[str]) -> None:
        self._fields = fields
        self._names = names
        self._converted: dict[str, Any] = {}

    def __getitem__(self, field: str) -> Any:
        if field not in self._converted:
            self._converted[field] = self._convert(field, self._fields[field])
        return self._converted[field]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        field = name.removesuffix("_")
        if field not in self._fields:
            raise AttributeError(f"there is no field {name!r} here, only {', '.join(self._fields)}")
        return self[field]

    def __contains__(self, field: object) -> bool:
        return field in self._fields

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(field + "_" * keyword.iskeyword(field) for field in self)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self._fields == other._fields

    def __repr__(self) -> str:
        return f"Record({', '.join(f'{field}={value!r}' for field, value in self._fields.items())})"

    def to_dict(self) -> dict[str, Any]:
        """A copy of the plain JSON, with every expression as text."""
        copy: dict[str, Any] = json.loads(json.dumps(self._fields))
        return copy

    def _convert(self, field: str, value: Any) -> Any:
        if isinstance(value, dict) and field in _TABLES:
            return {key: self._convert(field, item) for key, item in value.items()}
        if isinstance(value, dict):
            return Record(value, self._names)
        if isinstance(value, list) and field in _BY_GOAL:
            return {item["goal"]: Record(item, self._names) for item in value}
        if isinstance(value, list):
            return [self._convert(field, item) for item in value]
        if isinstance(value, str) and field in _EXPRESSIONS and (value != "diverges" or value in self._names):
            return _formulas.read(value, self._names)
        return value


class Report(Record):
    """All that was found about a program. `print` gives it as text, and Jupyter typesets it."""

    format: int
    path: str
    loops: list[Record]
    annotations: list[Record]
    diagnostics: list[Record]

    def __init__(self, analysis: _native.Analysis) -> None:
        fields = json.loads(analysis.json)
        # Each function of a file has names of its own.
        of_loops = [frozenset(names) for names in analysis.names_of_loops]
        super().__init__(fields, frozenset(analysis.names))
        self._converted["loops"] = [Record(*pair) for pair in zip(fields["loops"], of_loops, strict=True)]
        self._analysis = analysis

    def __str__(self) -> str:
        return self._text(full=True)

    def __repr__(self) -> str:
        return self._text(full=False).replace("`--full`", "`print(report)`")

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the fields can be sent to another process, so a report arrives there as a plain record."""
        return Record, (self._fields, self._names), {"_converted": {"loops": self.loops}}

    def _repr_markdown_(self) -> str:
        return self._analysis.markdown()

    def _text(self, full: bool) -> str:
        return self._analysis.text(full).rstrip() or f"{self.path}: no loop and no claim"
