"""Set a worksheet's expression as MathML: once in symbols, once with the numbers put in."""

import ast
from decimal import Decimal
from functools import lru_cache
from html import escape
from typing import Any

from django.utils.safestring import SafeString, mark_safe

from labsys.ui.display import number

WORKING_DIGITS = 6
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "−", ast.Mult: "·"}
_FUNCTIONS = {"stdev": "s"}
_Inputs = dict[str, Any] | None


def typeset(step: dict[str, Any]) -> SafeString:
    name, tree, symbols = _parse(step["expression"])
    parts = [f"{name}<mo>=</mo>{symbols}"]
    if step["inputs"] and not isinstance(tree, ast.Name):
        parts.append(f"<mo>=</mo>{_node(tree, step['inputs'])}")
    parts.append(f"<mo>=</mo>{_number(step['result'])}")
    # Separate elements, since a browser does not break a line inside one.
    return mark_safe(" ".join(f'<math displaystyle="true">{part}</math>' for part in parts))


@lru_cache(maxsize=512)
def _parse(expression: str) -> tuple[str, ast.expr, str]:
    name, _, right = expression.partition("=")
    tree = ast.parse(right.strip(), mode="eval").body
    return _symbol(name.strip()), tree, _node(tree, None)


def _symbol(name: str) -> str:
    letter, *marks = name.split("_")
    text = f"<mi>{escape(letter)}</mi>"
    if "mean" in marks:
        text = f'<mover accent="true">{text}<mo stretchy="false">‾</mo></mover>'
    if "prime" in marks:
        text = f"<mrow>{text}<mi>′</mi></mrow>"
    if index := ",".join(mark for mark in marks if mark not in ("mean", "prime")):
        text = f"<msub>{text}<mtext>{escape(index)}</mtext></msub>"
    return text


def _number(value: Any) -> str:
    return f"<mn>{number(Decimal(str(value)), WORKING_DIGITS, keep=10)}</mn>"


def _fenced(inner: str, left: str = "(", right: str = ")") -> str:
    return f'<mrow><mo stretchy="false">{left}</mo>{inner}<mo stretchy="false">{right}</mo></mrow>'


def _operand(node: ast.expr, inputs: _Inputs) -> str:
    """A factor, a base or a subtrahend: a sum needs its brackets back."""
    is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
    return _fenced(_node(node, inputs)) if is_sum else _node(node, inputs)


def _node(node: ast.expr, inputs: _Inputs) -> str:
    match node:
        case ast.Constant(value=value):
            return _number(value)
        case ast.Name(id=name) if inputs is None or name not in inputs:
            return _symbol(name)
        case ast.Name(id=name) if inputs is not None:
            value = inputs[name]
            if isinstance(value, list | tuple):
                return f"<mrow>{'<mo separator=true>;</mo>'.join(map(_number, value))}</mrow>"
            return _fenced(_number(value)) if value < 0 else _number(value)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return f"<mrow><mo>−</mo>{_operand(operand, inputs)}</mrow>"
        case ast.BinOp(op=ast.Div(), left=left, right=right):
            return f"<mfrac>{_node(left, inputs)}{_node(right, inputs)}</mfrac>"
        case ast.BinOp(op=ast.Pow(), left=left, right=right):
            base = _fenced(_node(left, inputs)) if isinstance(left, ast.BinOp) else _node(left, inputs)
            return f"<msup>{base}{_node(right, inputs)}</msup>"
        case ast.BinOp(op=op, left=left, right=right) if type(op) in _SIGNS:
            first = (_operand if isinstance(op, ast.Mult) else _node)(left, inputs)
            return f"<mrow>{first}<mo>{_SIGNS[type(op)]}</mo>{_operand(right, inputs)}</mrow>"
        case ast.Call(func=ast.Name(id=function), args=arguments):
            return _call(function, arguments, inputs)
    return f"<mtext>{escape(ast.unparse(node))}</mtext>"


def _call(function: str, arguments: list[ast.expr], inputs: _Inputs) -> str:
    inner = "<mo separator=true>;</mo>".join(_node(argument, inputs) for argument in arguments)
    first = arguments[0]
    series = inputs.get(first.id) if inputs and isinstance(first, ast.Name) else None
    if function in ("sum", "mean") and isinstance(series, list | tuple):
        total = f"<mrow>{'<mo>+</mo>'.join(map(_number, series))}</mrow>"
        return _fenced(total) if function == "sum" else f"<mfrac>{total}<mn>{len(series)}</mn></mfrac>"
    if function in ("max", "min") and isinstance(series, list | tuple) and len(arguments) == 1:
        return _number(max(series) if function == "max" else min(series))
    match function:
        case "abs":
            return _fenced(inner, "|", "|")
        case "sqrt":
            return f"<mrow><mi>√</mi>{_fenced(inner)}</mrow>"
        case "sum":
            return f'<mrow><mi mathvariant="normal">Σ</mi>{_operand(first, inputs)}</mrow>'
        case "mean":
            return f'<mfrac><mrow><mi mathvariant="normal">Σ</mi>{_operand(first, inputs)}</mrow><mi>n</mi></mfrac>'
        case _:
            return f'<mrow><mi mathvariant="normal">{_FUNCTIONS.get(function, function)}</mi>{_fenced(inner)}</mrow>'
