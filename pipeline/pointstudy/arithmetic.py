"""Arithmetic in study files, such as `1/20` or `4 * sigma`, evaluated without `eval`."""

import ast
import keyword
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from pointstudy.errors import InputError, unknown

MAX_LENGTH = 300

_CONSTANTS = {"pi": math.pi}
_FUNCTIONS: dict[str, Any] = {
    "abs": np.abs,
    "cos": np.cos,
    "exp": np.exp,
    "log": np.log,
    "max": np.maximum,
    "min": np.minimum,
    "sin": np.sin,
    "sqrt": np.sqrt,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


def _indicator(condition: Any) -> Any:
    """1.0 where a condition holds and 0.0 elsewhere, for an array or a single value."""
    return (
        condition.astype(float)
        if isinstance(condition, np.ndarray | np.generic)
        else float(condition)
    )


def equal(a: Any, b: Any) -> Any:
    """1 where two values are equal and 0 elsewhere. A missing one stays missing."""
    return 1 - np.sign(np.abs(np.subtract(a, b)))


# The derivative in each argument, from the result f and the arguments a and b
_SLOPES: dict[Any, tuple[Callable[..., Any], ...]] = {
    np.abs: (lambda f, a: np.sign(a),),
    np.cos: (lambda f, a: -np.sin(a),),
    np.exp: (lambda f, a: f,),
    np.log: (lambda f, a: np.divide(1, a),),
    np.sin: (lambda f, a: np.cos(a),),
    np.sqrt: (lambda f, a: np.divide(0.5, f),),
    np.negative: (lambda f, a: -1.0,),
    np.positive: (lambda f, a: 1.0,),
    np.maximum: (lambda f, a, b: _indicator(a >= b), lambda f, a, b: _indicator(a < b)),
    np.minimum: (lambda f, a, b: _indicator(a <= b), lambda f, a, b: _indicator(a > b)),
    equal: (lambda f, a, b: 0.0, lambda f, a, b: 0.0),
    np.add: (lambda f, a, b: 1.0, lambda f, a, b: 1.0),
    np.subtract: (lambda f, a, b: 1.0, lambda f, a, b: -1.0),
    np.multiply: (lambda f, a, b: b, lambda f, a, b: a),
    np.divide: (lambda f, a, b: np.divide(1, b), lambda f, a, b: -f / b),
    np.power: (
        lambda f, a, b: b * np.power(a, b - 1),
        lambda f, a, b: np.where(f == 0, 0.0, f * np.log(a)),
    ),
}

Dual = tuple[Any, dict[str, Any]]
"""A value, and its derivatives by name. Those that are left out are 0."""


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have at most {MAX_LENGTH} characters")
    try:
        return ast.parse(text.strip().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(f"{text!r} is neither a number nor arithmetic") from None


def _apply(function: Any, arguments: list[Dual]) -> Dual:
    """Apply a function to its arguments, and find its derivatives by the chain rule."""
    values = [value for value, _ in arguments]
    result = function(*values)
    slopes: dict[str, Any] = {}
    for (_, inner), derivative in zip(arguments, _SLOPES[function], strict=True):
        outer = derivative(result, *values) if inner else 0.0
        for name, slope in inner.items():
            term = slope if type(outer) is float and outer == 1 else outer * slope
            slopes[name] = slopes[name] + term if name in slopes else term
    return result, slopes


def _value(node: ast.expr, variables: Mapping[str, Any], wanted: Collection[str]) -> Dual:
    def of(function: Any, *arguments: ast.expr) -> Dual:
        return _apply(function, [_value(argument, variables, wanted) for argument in arguments])

    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return float(number), {}
        case ast.Name(id=name):
            if name not in variables:
                raise InputError(unknown("name", name, variables))
            slopes = {name: 1.0} if name in wanted else {}
            return variables[name], slopes
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return of(_OPERATORS[type(op)], operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return of(_OPERATORS[type(op)], left, right)
        case ast.Compare(left=left, ops=[ast.Eq()], comparators=[right]):
            return of(equal, left, right)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in _FUNCTIONS:
                raise InputError(unknown("function", name, _FUNCTIONS))
            if len(arguments) != _FUNCTIONS[name].nin:
                raise InputError(f"{name} takes {_FUNCTIONS[name].nin} argument(s)")
            return of(_FUNCTIONS[name], *arguments)
    hint = "; write decimals with a point" if isinstance(node, ast.Tuple) else ""
    raise InputError(f"{ast.unparse(node)!r} is not arithmetic{hint}")


def differentiate(text: str, variables: Mapping[str, Any], wanted: Collection[str]) -> Dual:
    """The value of an expression, and its derivatives in the `wanted` variables.

    >>> value, slopes = differentiate("a * x^2", {"a": 2.0, "x": 3.0}, ["x"])
    >>> float(value), float(slopes["x"])
    (18.0, 12.0)
    """
    with np.errstate(all="ignore"):
        return _value(_parse(text), {**_CONSTANTS, **variables}, wanted)


def evaluate(text: str, variables: Mapping[str, Any]) -> Any:
    """The value of an expression in numbers or arrays. It may be infinite or NaN."""
    return differentiate(text, variables, ())[0]


def number(text: str, variables: Mapping[str, float] | None = None) -> float:
    """The finite value of an expression.

    >>> number("4 * sigma + 1/20", {"sigma": 0.05})
    0.25
    """
    value = float(evaluate(text, variables or {}))
    if not math.isfinite(value):
        raise InputError(f"{text!r} is not a finite number")
    return value


@lru_cache(maxsize=1024)
def names(text: str) -> frozenset[str]:
    """The variables that an expression uses."""
    used = {node.id for node in ast.walk(_parse(text)) if isinstance(node, ast.Name)}
    return frozenset(used - _FUNCTIONS.keys() - _CONSTANTS.keys())


def _tree(node: ast.expr, constants: Mapping[str, float]) -> dict[str, Any]:
    def of(function: Any, *arguments: ast.expr) -> dict[str, Any]:
        return {"operation": function.__name__, "of": [_tree(a, constants) for a in arguments]}

    match node:
        case ast.Name(id=name):
            return {"number": constants[name]} if name in constants else {"name": name}
        case ast.UnaryOp(op=op, operand=operand):
            return of(_OPERATORS[type(op)], operand)
        case ast.BinOp(left=left, op=op, right=right):
            return of(_OPERATORS[type(op)], left, right)
        case ast.Compare(left=left, comparators=[right]):
            return of(equal, left, right)
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return of(_FUNCTIONS[name], *arguments)
    return {"number": _value(node, {}, ())[0]}


def as_tree(text: str, constants: Mapping[str, float]) -> dict[str, Any]:
    """A valid expression as plain data for another language. Operations have numpy's names.

    >>> as_tree("x / n", {"n": 2.0})
    {'operation': 'divide', 'of': [{'name': 'x'}, {'number': 2.0}]}
    """
    return _tree(_parse(text), {**_CONSTANTS, **constants})


def _degree(node: ast.expr, variables: Collection[str]) -> float:
    """An expression's degree as a polynomial in the variables; infinite if it is no polynomial."""
    match node:
        case ast.Name(id=name):
            return 1.0 if name in variables else 0.0
        case ast.UnaryOp(operand=operand):
            return _degree(operand, variables)
        case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=right):
            return max(_degree(left, variables), _degree(right, variables))
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return _degree(left, variables) + _degree(right, variables)
        case ast.BinOp(left=left, op=ast.Div(), right=right) if not _degree(right, variables):
            return _degree(left, variables)
    used = (inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name))
    return math.inf if any(name in variables for name in used) else 0.0


def linear_names(text: str, among: Iterable[str]) -> list[str]:
    """Those names in which an expression is linear all at once. Earlier ones have priority.

    >>> linear_names("a * b * x + c / d + exp(e)", "abcde")
    ['a', 'c']
    """
    found: list[str] = []
    for name in among:
        if _degree(_parse(text), [*found, name]) <= 1:
            found.append(name)
    return found


def compared_with(text: str, name: str) -> set[str]:
    """The names that stand in a difference with this one.

    >>> compared_with("exp(-(x - m)^2) - y", "m")
    {'x'}
    """
    found: set[str] = set()
    for node in ast.walk(_parse(text)):
        match node:
            case ast.BinOp(ast.Name(left), ast.Sub(), ast.Name(right)) if name in (left, right):
                found |= {left, right}
    return found - {name}


def canonical(text: str) -> str | float:
    """One spelling for expressions that differ only in spacing, or that are the same number."""
    return ast.unparse(_parse(text)) if names(text) else number(text)


def is_free(name: str) -> bool:
    """Whether a variable can have this name."""
    return name not in _FUNCTIONS and name not in _CONSTANTS and not keyword.iskeyword(name)
