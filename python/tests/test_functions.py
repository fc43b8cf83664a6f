"""Python functions, and files in C and Python, as programs."""

import random as chance
from collections.abc import Callable
from pathlib import Path
from random import gauss as normal

import pytest
import sympy

import loopinv

n = sympy.Symbol("n")
level = 0


def raise_level() -> None:
    global level
    level += 1


def verdicts(function: Callable[..., object]) -> list[str]:
    return [claim.verdict for claim in loopinv.analyze(function, timeout=600).annotations]


def test_claims_are_judged_at_their_own_lines() -> None:
    def twice(m: int) -> None:
        total = 0
        for _ in range(m):
            total += 2
        #@ assert total >= 0
        assert total == 2 * m

    report, first = loopinv.analyze(twice, timeout=600), twice.__code__.co_firstlineno
    assert [(it.line - first, it.verdict) for it in report.annotations] == [(4, "proved"), (5, "refuted")]
    assert (report.path, report.loops[0].line - first) == (__file__, 2)
    assert "witness" in str(report)


def test_draws_are_known_under_any_name() -> None:
    def walks() -> None:
        x, y = 0.0, 0
        while True:
            x += normal(1, 3)
            y += chance.choice([0, 0, 6])

    forms = loopinv.analyze(walks, goals=["Var(x)", "E(y)"], timeout=600).loops[0].closed_forms
    assert [form.formula for form in forms.values()] == [9 * n, 2 * n]


def test_nothing_is_assumed_of_the_code_around() -> None:
    abs = lambda x: -1  # noqa: E731

    def shadowed(x: int) -> None:
        assert abs(x) >= 0

    def disturbed() -> None:
        before = level + 0
        raise_level()
        assert level == before

    assert verdicts(shadowed) == verdicts(disturbed) == ["unknown"]
    with pytest.raises(TypeError, match="written with `def`"):
        loopinv.analyze(lambda: 1)


def test_the_language_is_the_files_or_the_one_that_is_named(tmp_path: Path) -> None:
    text = "void f(int I) { int s = 0; while (1) s += I; }"
    (tmp_path / "a.c").write_text(text)
    for report in (loopinv.analyze(f"{tmp_path}/a.c"), loopinv.analyze(text, language="c")):
        assert report.loops[0].closed_forms["s"].formula == sympy.Symbol("I") * n
    with pytest.raises(ValueError, match="language must be"):
        loopinv.analyze(text, language="rust")  # type: ignore[arg-type]
