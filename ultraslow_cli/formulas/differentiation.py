"""Derivatives of expression trees."""

from functools import cache

from ultraslow_cli.formulas.expression import ONE, ZERO, Node, call, number, substitute
from ultraslow_cli.formulas.parser import parse

# The partial derivatives of each operation by its arguments u, v, w.
_RULES = {
    "+": ("1", "1"),
    "*": ("v", "u"),
    "/": ("1/v", "-u/v^2"),
    "^": ("v*u^(v - 1)", "log(u)*u^v"),
    "min": ("(1 - sign(u - v))/2", "(1 + sign(u - v))/2"),
    "max": ("(1 + sign(u - v))/2", "(1 - sign(u - v))/2"),
    "mittag_leffler": (
        "0",
        "0",
        "(mittag_leffler(u, u + v - 1, w) + (1 - v)*mittag_leffler(u, u + v, w))/u",
    ),
    "log": ("1/u",),
    "log2": ("1/(u*log(2))",),
    "log10": ("1/(u*log(10))",),
    "log1p": ("1/(1 + u)",),
    "exp": ("exp(u)",),
    "expm1": ("exp(u)",),
    "sqrt": ("0.5/sqrt(u)",),
    "abs": ("sign(u)",),
    "sign": ("0",),
    "sin": ("cos(u)",),
    "cos": ("-sin(u)",),
    "tan": ("1/cos(u)^2",),
    "asin": ("1/sqrt(1 - u^2)",),
    "acos": ("-1/sqrt(1 - u^2)",),
    "atan": ("1/(1 + u^2)",),
    "sinh": ("cosh(u)",),
    "cosh": ("sinh(u)",),
    "tanh": ("1/cosh(u)^2",),
    "asinh": ("1/sqrt(u^2 + 1)",),
    "acosh": ("1/sqrt(u^2 - 1)",),
    "atanh": ("1/(1 - u^2)",),
    "erf": ("2/sqrt(pi)*exp(-u^2)",),
    "erfc": ("-2/sqrt(pi)*exp(-u^2)",),
}


@cache
def _partials(op: str) -> tuple[Node, ...]:
    u, v = Node("u"), Node("v")
    if op == "gamma":
        return (call("gamma", u) * call("polygamma", ZERO, u),)
    if op == "polygamma":
        return (ZERO, call("polygamma", u + ONE, v))
    return tuple(parse(rule, "uvw") for rule in _RULES[op])


def differentiate(node: Node, variable: str) -> Node:
    """The derivative where it exists; a kink contributes no delta."""
    if variable not in node.names:
        return ZERO
    if not node.args:
        return number(1)
    arguments = dict(zip("uvw", node.args, strict=False))
    total = ZERO
    for arg, partial in zip(node.args, _partials(node.op), strict=True):
        if variable in arg.names:
            total += substitute(partial, arguments) * differentiate(arg, variable)
    return total
