"""Writes a Python function in the loop language.

Only what means the same in both is translated. Everything else is refused by its line, so no result rests on a guess.
"""

from __future__ import annotations

import ast
import builtins
import inspect
import io
import math
import random
import tokenize
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"}
_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
# By the function and its number of arguments. No template repeats an argument, which could hold a draw.
_CALLS: list[tuple[object, int, str]] = [
    (abs, 1, "abs({})"),
    (Fraction, 1, "({})"),
    (Fraction, 2, "(({}) / ({}))"),
    (math.floor, 1, "floor({})"),
    (math.ceil, 1, "ceil({})"),
    (math.sin, 1, "Sin({})"),
    (math.cos, 1, "Cos({})"),
    (math.exp, 1, "Exp({})"),
    (random.random, 0, "Uniform(0, 1)"),
    (random.uniform, 2, "Uniform({}, {})"),
    (random.randint, 2, "DiscreteUniform({}, {})"),
    (random.randrange, 1, "DiscreteUniform(0, ({}) - 1)"),
    (random.randrange, 2, "DiscreteUniform({}, ({}) - 1)"),
    (random.gauss, 2, "Normal({}, ({})**2)"),
    (random.normalvariate, 2, "Normal({}, ({})**2)"),
    (random.expovariate, 1, "DistExp({})"),
    (random.gammavariate, 2, "Gamma({}, {})"),
    (random.betavariate, 2, "Beta({}, {})"),
]
_RESERVED = {"end", "true", "false"}


def translate(function: Callable[..., object]) -> tuple[str, str]:
    """The function's name, and the program."""
    if not inspect.isfunction(function) or function.__name__ == "<lambda>" or hasattr(function, "__wrapped__"):
        raise TypeError("only a plain function, written with `def`, can be analysed")
    lines, first = inspect.getsourcelines(function)
    # The header lets an indented definition parse, and the blank lines keep the file's line numbers.
    is_indented = lines[0][0].isspace()
    text = ("if 1:" if is_indented else "") + "\n" * (first - 1) + "".join(lines)
    definition = next(it for it in ast.walk(ast.parse(text)) if isinstance(it, ast.FunctionDef | ast.AsyncFunctionDef))
    return function.__name__, _Translator(function, text).program(definition)


class _Translator:
    def __init__(self, function: Any, text: str) -> None:
        self.function = function
        self.lines: list[str] = []
        tokens = tokenize.generate_tokens(io.StringIO(text).readline)
        self.annotations = [it for it in tokens if it.type == tokenize.COMMENT and it.string.startswith("#@")]

    def refuse(self, node: ast.stmt | ast.expr, why: str = "is more than loopinv reads in a function") -> NoReturn:
        place = f"{self.function.__code__.co_filename}:{node.lineno}"
        raise ValueError(f"{place}: `{ast.unparse(node).splitlines()[0]}` {why}")

    def program(self, definition: ast.FunctionDef | ast.AsyncFunctionDef) -> str:
        parameters = [*definition.args.posonlyargs, *definition.args.args, *definition.args.kwonlyargs]
        integers = [it.arg for it in parameters if it.annotation and ast.unparse(it.annotation) == "int"]
        if integers:
            self.lines += ["types", f"    {', '.join(integers)} : Int", "end"]
        body = definition.body[:-1] if isinstance(definition.body[-1], ast.Return) else definition.body
        self.block(body, "", math.inf)
        return "".join(f"{line}\n" for line in self.lines)

    def annotate(self, indent: str, before: float, least_column: int = 0) -> None:
        while self.annotations and self.annotations[0].start[0] < before:
            if self.annotations[0].start[1] < least_column:
                return
            self.lines.append(indent + self.annotations.pop(0).string)

    def block(self, body: list[ast.stmt], indent: str, end: float, header_column: int = -1) -> None:
        """An annotation after the last statement, and before the line `end`, is the block's if it is indented so."""
        for statement, following in zip(body, [*(it.lineno for it in body[1:]), end], strict=False):
            self.annotate(indent, statement.lineno)
            self.statement(statement, indent, following)
        self.annotate(indent, end, header_column + 1)

    def statement(self, node: ast.stmt, indent: str, end: float) -> None:
        def write(line: str) -> None:
            self.lines.append(indent + line)

        def compound(header: str, body: list[ast.stmt], end: float) -> None:
            write(header)
            self.block(body, indent + "    ", end, node.col_offset)

        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values) > 0:
                write(f"{', '.join(map(self.name, targets))} = {', '.join(map(self.value, values))}")
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                write(f"{self.name(target)} = {self.value(value)}")
            case ast.AugAssign(target, operator, value):
                update = ast.copy_location(ast.BinOp(target, operator, value), node)
                write(f"{self.name(target)} = {self.value(update)}")
            case ast.While(test, body, []):
                compound(f"while {self.condition(test)}:", body, end)
                write("end")
            case ast.For(target, ast.Call(called, arguments, []), body, []) if self.resolve(called) is range:
                compound(f"for {self.name(target)} in range({', '.join(map(self.value, arguments))}):", body, end)
                write("end")
            case ast.If(test, body, otherwise):
                compound(f"if {self.condition(test)}:", body, self.line_of_else(node) if otherwise else end)
                if otherwise:
                    compound("else:", otherwise, end)
                write("end")
            case ast.Assert(test):
                write(f"#@ assert {self.condition(test)}")
            case ast.Break() | ast.Continue() | ast.Pass():
                write(ast.unparse(node))
            case ast.Expr(ast.Constant(str())):
                pass
            case _:
                self.refuse(node)

    def line_of_else(self, node: ast.If) -> int:
        """The tree does not have it. Only comments and blank lines stand between it and the branch before."""
        lines, first = inspect.getsourcelines(self.function)
        after = (node.body[-1].end_lineno or node.lineno) + 1
        return next(number for number, line in enumerate(lines[after - first :], after) if line.split("#")[0].strip())

    def name(self, node: ast.expr) -> str:
        if not isinstance(node, ast.Name):
            self.refuse(node)
        if node.id in _RESERVED:
            self.refuse(node, "is a reserved word of the loop language; rename it")
        return node.id

    def condition(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(int(truth)):
                return "true" if truth else "false"
            case ast.UnaryOp(ast.Not(), operand):
                return f"not ({self.condition(operand)})"
            case ast.BoolOp(operator, parts):
                word = " and " if isinstance(operator, ast.And) else " or "
                return word.join(f"({self.condition(part)})" for part in parts)
            case ast.Compare(left, operators, rights) if all(type(it) in _COMPARISONS for it in operators):
                links = (f" {_COMPARISONS[type(a)]} {self.value(b)}" for a, b in zip(operators, rights, strict=True))
                return self.value(left) + "".join(links)
        return f"{self.value(node)} != 0"

    def operand(self, node: ast.expr) -> str:
        text = self.value(node)
        return f"({text})" if isinstance(node, ast.BinOp | ast.UnaryOp) else text

    def value(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(bool(truth)):
                return str(int(truth))
            case ast.Constant(int(number) | float(number)) if number != math.inf:
                return repr(number)
            case ast.UnaryOp(ast.USub(), operand):
                return f"-{self.operand(operand)}"
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                return f"{self.operand(left)} {_ARITHMETIC[type(operator)]} {self.operand(right)}"
            case ast.IfExp(test, then, otherwise):
                return f"({self.value(then)} if {self.condition(test)} else {self.value(otherwise)})"
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return f"(1 if {self.condition(node)} else 0)"
            case ast.Call(called, arguments, []):
                return self.call(node, self.resolve(called), arguments)
        return self.name(node)

    def call(self, node: ast.expr, called: object, arguments: list[ast.expr]) -> str:
        match arguments:
            case [ast.List([*others, last]) | ast.Tuple([*others, last])] if called is random.choice:
                options = (f"{self.operand(it)} {{1/{len(others) + 1}}} " for it in others)
                return f"({''.join(options)}{self.operand(last)})"
            case [_, _, *_] if called is min or called is max:
                return f"{'min' if called is min else 'max'}({', '.join(map(self.value, arguments))})"
        for known, count, template in _CALLS:
            if called is known and len(arguments) == count:
                return template.format(*map(self.value, arguments))
        self.refuse(node)

    def resolve(self, node: ast.expr) -> object:
        """What a name or a module's attribute stands for, whatever it was imported as."""
        code = self.function.__code__
        match node:
            case ast.Name(name) if name in code.co_freevars:
                return self.function.__closure__[code.co_freevars.index(name)].cell_contents
            case ast.Name(name) if name not in code.co_varnames + code.co_cellvars:
                return self.function.__globals__.get(name, vars(builtins).get(name))
            case ast.Attribute(owner, name) if inspect.ismodule(module := self.resolve(owner)):
                return vars(module).get(name)
        return None
