"""The module, as installed."""

import doctest
import json
import pickle
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbclient
import nbformat
import pytest
import sympy

import loopinv

PROJECT = Path(__file__).parents[2]
EXAMPLES = sorted((PROJECT / "examples").glob("*.loop"))
WALK = "x = 0\nwhile true:\n    x = x + 2 {1/2} x - 1\nend\n"
ENDLESS = "x, y = 1, 2\n#@ degree 10000\nwhile true:\n    x, y = x*y + 1, x + y*y\nend\n"
n = sympy.Symbol("n")


def python(code: str) -> str:
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


def visit(value: Any) -> None:
    """Converts every field."""
    if isinstance(value, loopinv.Record | dict):
        value = [value[field] for field in value]
    for item in value if isinstance(value, list) else []:
        visit(item)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_a_report_is_the_commands_json(path: Path) -> None:
    command = [sys.executable, "-m", "loopinv", "analyze", "--json", "--at=3", "--timeout=600", str(path)]
    report = loopinv.analyze(path, at=3, timeout=600)
    assert report.to_dict() == json.loads(subprocess.run(command, capture_output=True).stdout)
    visit(report)
    for loop, plain in zip(report.loops, report.to_dict()["loops"], strict=True):
        names = {name: sympy.Symbol(name) for name in loop.state + loop.symbols}
        for form in plain["closed_forms"]:
            assert sympy.expand(loop.closed_forms[form["goal"]].formula - sympy.sympify(form["formula"], names)) == 0


def test_fields_are_attributes_and_expressions_are_sympys() -> None:
    loop = loopinv.analyze(WALK, goals=["E(x)", "Var(x)"], at=4).loops[0]
    assert loop.closed_forms["Var(x)"].formula == 9 * n / 4
    assert loop.at.values == {"E(x)": 2, "Var(x)": 9}
    assert loop.class_.choice == loop["class"]["choice"] == "probabilistic"
    x, mean, variance = sympy.Symbol("x"), sympy.Function("E"), sympy.Function("Var")
    assert sympy.solve(loop.moment_invariants.generators[0], variance(x)) == [9 * mean(x) / 2]
    assert "constants" not in loop and "class_" in dir(loop)
    with pytest.raises(AttributeError, match="no field 'closed_form' here, only line, "):
        _ = loop.closed_form


@pytest.mark.parametrize("name", ["E", "I", "S", "pi", "lambda", "sqrt", "__import__", "diverges", "ℓ"])
def test_a_name_stays_a_symbol(name: str) -> None:
    forms = loopinv.analyze(f"x = 0\nwhile true:\n    x = x + {name}\nend").loops[0].closed_forms
    assert forms["x"].formula == sympy.Symbol(name) * n


def test_algebraic_and_long_numbers_are_exact() -> None:
    program = "a, b, c, x = 0, 0, 1, 1\nwhile true:\n    a, b, c = b, c, a + b + c\n    x = 10*x\nend"
    loop = loopinv.analyze(program, goals=["a", "x"], at=5000).loops[0]
    assert loop.closed_forms["a"].formula.subs(n, 8).doit() == 24
    assert loop.at.values["x"] == 10**5000


def test_without_sympy_formulas_are_text() -> None:
    formula = f"loopinv.analyze({WALK!r}).loops[0].closed_forms['E(x)'].formula"
    assert python(f"import sys; sys.modules['sympy'] = None; import loopinv; print(repr({formula}))") == "'n/2'\n"


def test_a_mistake_in_the_program_is_a_diagnostic(tmp_path: Path) -> None:
    (tmp_path / "wide.loop").write_text(WALK, encoding="utf-32")
    for program, code in [("x = (", "syntax"), ("x = " + "(" * 10**5, "limit"), (f"{tmp_path}/wide.loop", "encoding")]:
        report = loopinv.analyze(program)
        assert report.diagnostics[0].code == code
        assert f":1: error[{code}]" in str(report)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"goals": "E(x"}, ValueError, 'the goal "E(x" cannot be read'),
        ({"goals": [1]}, TypeError, "goals must be strings"),
        ({"order": 0}, ValueError, "order must be from 1"),
        ({"at": 1.5}, TypeError, "at must be an integer"),
        ({"timeout": float("nan")}, ValueError, "timeout must be a positive"),
        ({"program": "missing.loop"}, FileNotFoundError, "missing.loop"),
        ({"program": b"x = 1"}, TypeError, "not bytes"),
    ],
)
def test_a_wrong_call_raises(arguments: dict[str, Any], error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=re.escape(message)):
        loopinv.analyze(**{"program": WALK, **arguments})


def test_time_runs_out_with_a_diagnostic() -> None:
    assert "budget" in [it.code for it in loopinv.analyze(ENDLESS, timeout=0.2).diagnostics]


def test_other_threads_run_meanwhile_and_ctrl_c_stops_the_solvers() -> None:
    code = f"""
import loopinv, os, signal, threading, time
def threads(): return len(os.listdir("/proc/self/task"))
def interrupt():
    while threads() < 4: time.sleep(0.01)
    os.kill(os.getpid(), {signal.SIGINT})
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt).start()
signal.alarm(120)
try:
    loopinv.analyze({ENDLESS!r}, timeout=float("inf"))
except KeyboardInterrupt:
    while threads() > 1: time.sleep(0.01)
    print(len(loopinv.analyze({WALK!r}).loops))
"""
    if sys.platform != "linux":
        pytest.skip("counts threads in /proc")
    assert python(code) == "1\n"


def test_the_hosts_memory_does_not_count() -> None:
    data = b"x" * (700 << 20)
    messages = [it.message for it in loopinv.analyze(ENDLESS, timeout=1).diagnostics if it.code == "budget"]
    assert data and messages and all("time" in message and "memory" not in message for message in messages)


def test_reports_cross_threads_and_processes() -> None:
    with ThreadPoolExecutor(4) as pool:
        reports = list(pool.map(loopinv.analyze, [WALK] * 8))
    assert all(pickle.loads(pickle.dumps(report)) == reports[0] for report in reports)


def test_jupyter_gets_mathematics_and_plots_and_users_text_stays_text() -> None:
    page = loopinv.analyze(WALK + "#@ assert <script> $x$\n", goals="E(x)")._repr_markdown_()
    assert r"\mathbb{E}\left(x\right) = \frac{n}{2}$" in page
    assert '<img src="data:image/svg+xml;base64,' in page
    assert "<script>" not in page and "$x$" not in page


def test_the_documented_examples_are_real(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(PROJECT)
    page = (PROJECT / "docs/python.md").read_text(encoding="utf-8").replace("```", "")
    runner = doctest.DocTestRunner()
    for text in (page, loopinv.__doc__ or ""):
        result = runner.run(doctest.DocTestParser().get_doctest(text, {}, "example", None, 0))
        assert result.attempted and not result.failed


def test_the_notebook_runs() -> None:
    notebook = nbformat.read(PROJECT / "python/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("displaystyle" in output.get("data", {}).get("text/markdown", "") for output in outputs)
