"""Arithmetic in study files, such as `1/20` or `4 * sigma`, evaluated without `eval`."""

import ast
import keyword
import math
from collections.abc import Callable, Mapping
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


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have at most {MAX_LENGTH} characters")
    try:
        return ast.parse(text.strip().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(f"{text!r} is neither a number nor arithmetic") from None


def _value(node: ast.expr, variables: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return float(number)
        case ast.Name(id=name):
            if name not in variables:
                raise InputError(unknown("name", name, variables))
            return variables[name]
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(operand, variables))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(left, variables), _value(right, variables))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in _FUNCTIONS:
                raise InputError(unknown("function", name, _FUNCTIONS))
            if len(arguments) != _FUNCTIONS[name].nin:
                raise InputError(f"{name} takes {_FUNCTIONS[name].nin} argument(s)")
            return _FUNCTIONS[name](*(_value(argument, variables) for argument in arguments))
    hint = "; write decimals with a point" if isinstance(node, ast.Tuple) else ""
    raise InputError(f"{ast.unparse(node)!r} is not arithmetic{hint}")


def evaluate(text: str, variables: Mapping[str, Any]) -> Any:
    """The value of an expression in numbers or arrays. It may be infinite or NaN."""
    with np.errstate(all="ignore"):
        return _value(_parse(text), {**_CONSTANTS, **variables})


def number(text: str, variables: Mapping[str, float] | None = None) -> float:
    """The finite value of an expression.

    >>> number("4 * sigma + 1/20", {"sigma": 0.05})
    0.25
    """
    value = float(evaluate(text, variables or {}))
    if not math.isfinite(value):
        raise InputError(f"{text!r} is not a finite number")
    return value


def names(text: str) -> set[str]:
    """The variables that an expression uses."""
    used = {node.id for node in ast.walk(_parse(text)) if isinstance(node, ast.Name)}
    return used - _FUNCTIONS.keys() - _CONSTANTS.keys()


def canonical(text: str) -> str | float:
    """One spelling for expressions that differ only in spacing, or that are the same number."""
    return ast.unparse(_parse(text)) if names(text) else number(text)


def is_free(name: str) -> bool:
    """Whether a variable can have this name."""
    return name not in _FUNCTIONS and name not in _CONSTANTS and not keyword.iskeyword(name)
