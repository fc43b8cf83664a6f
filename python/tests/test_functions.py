"""Python functions as programs."""

import random
from collections.abc import Callable
from fractions import Fraction
from random import gauss as normal
from typing import Any

import pytest
import sympy

import loopinv

n = sympy.Symbol("n")


def verdicts(function: Callable[..., object]) -> list[str]:
    return [claim.verdict for claim in loopinv.analyze(function, timeout=600).annotations]


def test_asserts_and_annotations_are_claims_where_they_stand() -> None:
    def branches(a: int) -> int:
        if a > 0:
            x = 1
            #@ assert x == 1
        else:
            #@ assert a <= 0
            x = 2
        #@ assert x == 2
        assert x >= 1
        return x

    assert verdicts(branches) == ["proved", "proved", "refuted", "proved"]


def test_arithmetic_means_what_it_does_in_python() -> None:
    def arithmetic() -> Any:
        x, y = -(2**2), Fraction(1, 3)
        for i in range(1, 8, 3):
            x -= i - -7 // 2 + (-i) % 3
            y *= 2 - abs(x) if not 0 < i <= 4 else max(i, 2, x) + (x < 0)
        result = x + y
        return result

    source = loopinv.analyze(arithmetic, timeout=600).source
    claims = "".join(f"#@ assert result == {arithmetic() + error}\n" for error in (0, 1))
    assert [it.verdict for it in loopinv.analyze(source + claims, timeout=600).annotations] == ["proved", "refuted"]


def test_draws_have_pythons_parameters_under_any_name() -> None:
    def walks() -> None:
        x, y, z = 0.0, 0, 0
        while True:
            x += normal(1, 3)
            y += random.choice([0, 0, 6])
            z += random.randrange(4)

    forms = loopinv.analyze(walks, goals=["Var(x)", "E(y)", "E(z)"], timeout=600).loops[0].closed_forms
    assert [form.formula for form in forms.values()] == [9 * n, 2 * n, 3 * n / 2]


def test_what_could_mean_something_else_is_refused() -> None:
    def xor(x: int) -> None:
        x ^= 2

    def early_return(x: int) -> None:
        while x:
            return

    def shadowed(x: int, abs: Any) -> None:
        x += abs(x)

    def operand_of_or(x: int) -> None:
        x += x or 2

    def loop_with_else(x: int) -> None:
        while x:
            break
        else:
            x = 1

    for function in (xor, early_return, shadowed, operand_of_or, loop_with_else):
        with pytest.raises(ValueError, match=r"test_functions.py:\d+: `.*` is more than loopinv reads"):
            loopinv.analyze(function)
    with pytest.raises(TypeError, match="plain function"):
        loopinv.analyze(lambda: 1)
