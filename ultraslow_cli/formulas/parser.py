"""Formula text to an expression tree, with errors that point at the place."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NoReturn

from ultraslow_cli.errors import InputError
from ultraslow_cli.formulas.expression import ONE, Node, call, number
from ultraslow_cli.formulas.operations import OPERATIONS

MAX_LENGTH = 4000
MAX_NESTING = 40

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|\S))"
)
_SIGNS = str.maketrans("−–‐‑×·⋅÷⁄", "----***//")
_CONSTANTS = {"pi": math.pi, "e": math.e}
_SPELLINGS = {"α": "alpha", "β": "beta", "π": "pi", "γ": "gamma", "τ": "tau", "ln": "log"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
}
FUNCTIONS = sorted({*filter(str.isidentifier, OPERATIONS), "heaviside"} - {"polygamma"})
_PARAMETERS = {"mittag_leffler": "ab", "hyp1f1": "ab", "hyp2f1": "abc"}
"""The arguments that come before z. No derivative by them is known, so they must be constant."""
_VARYING = {*"xyztsu", "order"}


def standard_name(name: str) -> str:
    """One spelling for all the ways to write a name in a formula."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return _SPELLINGS.get(name, name)


def is_taken(name: str) -> bool:
    """Whether the name, in any spelling, is that of a function or a constant."""
    return standard_name(name) in {*FUNCTIONS, *OPERATIONS, *_CONSTANTS, "number"}


class FormulaError(InputError):
    """A fault at one place in a formula, shown with a caret under it."""

    def __init__(self, text: str, span: tuple[int, int], reason: str) -> None:
        start, stop = span
        left, right = max(0, start - 60), min(start + 60, len(text))
        shown = re.sub(r"\s", " ", text[left:right])
        marks = " " * (start - left) + "^" * max(1, min(stop, right) - start)
        super().__init__(f"{reason}\n    {shown}\n    {marks}")
        self.reason = reason


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    span: tuple[int, int]


def parse(text: str, variables: Collection[str] = ()) -> Node:
    """The tree of a formula in the given variables. Constant parts are folded, in doubles."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    return _Parser(text, variables).formula()


class _Parser:
    """Recursive descent: sums of products of signed powers of atoms."""

    def __init__(self, text: str, variables: Collection[str]) -> None:
        self.text, self.variables = text, variables
        self.tokens = [
            _Token(kind, match[kind], match.span(kind))
            for match in _TOKEN.finditer(text.translate(_SIGNS))
            if (kind := match.lastgroup)
        ]
        self.tokens.append(_Token("end", "", (len(text), len(text))))
        self.position = self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *signs: str) -> str | None:
        if self.next.text not in signs:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def fail(self, span: tuple[int, int], reason: str) -> NoReturn:
        raise FormulaError(self.text, span, reason)

    def build(self, op: str, *args: Node, start: int | None = None) -> Node:
        span = (min(arg.span[0] for arg in args), max(arg.span[1] for arg in args))
        if start is not None:
            span = (start, self.tokens[self.position - 1].span[1])
        node = call(op, *args, span=span)
        if node.op != "number" and not node.names:
            self.fail(span, "this is not a finite real number")
        return node

    def fold(self, op: str, items: list[Node]) -> Node:
        """A balanced tree, so that a long sum is not a deep one."""
        if len(items) == 1:
            return items[0]
        half = (len(items) + 1) // 2
        return self.build(op, self.fold(op, items[:half]), self.fold(op, items[half:]))

    def formula(self) -> Node:
        if raised := re.search("[⁰¹²³⁴-⁹⁻]+", self.text):
            self.fail(raised.span(), "write powers with `^`, as in x^2")
        node = self.sum()
        if self.next.kind != "end":
            self.unexpected()
        return node

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product())
        return self.fold("+", terms)

    def product(self) -> Node:
        above: list[Node] = [self.signed()]
        below: list[Node] = []
        while sign := self.take("*", "/"):
            (above if sign == "*" else below).append(self.signed())
        node = self.fold("*", above)
        return self.build("/", node, self.fold("*", below)) if below else node

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(self.next.span, f"the formula is nested more than {MAX_NESTING} deep")
        span = self.next.span
        if sign := self.take("+", "-"):
            node = self.signed()
            node = self.build("*", number(-1, span), node) if sign == "-" else node
        else:
            node = self.atom()
            if self.take("^", "**"):
                node = self.build("^", node, self.signed())
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            node = self.sum()
            return replace(node, span=(token.span[0], self.close(token)))
        if token.kind not in ("number", "name"):
            found = f"`{token.text}`" if token.text else "the end"
            self.fail(token.span, f"expected a number, a name or `(`, but found {found}")
        self.position += 1
        if token.kind == "name":
            return self.named(token)
        if not math.isfinite(float(token.text)):
            self.fail(token.span, "this is not a finite number")
        return number(float(token.text), token.span)

    def named(self, token: _Token) -> Node:
        name = standard_name(token.text)
        if name in FUNCTIONS:
            return self.function(name, token)
        if name in _CONSTANTS:
            return number(_CONSTANTS[name], token.span)
        alike = [given for given in self.variables if standard_name(given) == name]
        if token.text in alike:
            return Node(token.text, span=token.span)
        if not alike:
            self.unknown(name, token)
        if token.text == "T" and any(other.text in [*"xyzts"] for other in self.tokens):
            self.fail(
                token.span, "`T` is ambiguous; write `t` for the time, or the final time's value"
            )
        return Node(alike[0], span=token.span)

    def function(self, name: str, token: _Token) -> Node:
        opening = self.next
        if not self.take("("):
            self.fail(token.span, f"`{name}` is a function; write {name}(...)")
        args = [self.sum()]
        while self.take(","):
            args.append(self.sum())
        span = (token.span[0], self.close(opening))
        if name in ("min", "max"):
            if len(args) < 2:
                self.fail(span, f"`{name}` takes two or more arguments")
            return replace(self.fold(name, args), span=span)
        if name == "mittag_leffler" and len(args) == 2:
            args.insert(1, ONE)
        if letters := _PARAMETERS.get(name):
            if len(args) != len(letters) + 1 or any(a.names & _VARYING for a in args[:-1]):
                constant = f"{', '.join(letters[:-1])} and {letters[-1]}"
                self.fail(span, f"write {name}({', '.join(letters)}, z), with constant {constant}")
        elif len(args) != 1:
            self.fail(span, f"`{name}` takes one argument")
        if name == "mittag_leffler":
            args[:2] = self.build("checked a", args[0]), self.build("checked b", args[1])
        if name == "heaviside":  # through `sign`, the one operation that jumps
            sign = self.build("sign", *args, start=span[0])
            return replace(number(0.5) * (ONE + sign), span=span)
        return self.build(name, *args, start=span[0])

    def close(self, opening: _Token) -> int:
        if self.next.kind == "end":
            self.fail(opening.span, "this `(` is never closed")
        if not self.take(")"):
            self.unexpected()
        return self.tokens[self.position - 1].span[1]

    def unexpected(self) -> NoReturn:
        before, token = self.tokens[self.position - 1], self.next
        if token.kind in ("number", "name") or token.text == "(":
            reason = f"an operator is missing; write `{before.text}*{token.text}`"
        elif token.text == "," and self.tokens[self.position + 1].kind == before.kind == "number":
            after = self.tokens[self.position + 1].text
            reason = f"a list goes in brackets, as in `[{before.text}, {after}]`"
            if (before.text + after).isdigit():
                reason = f"for a decimal comma write `{before.text}.{after}`; {reason}"
        else:
            reason = (
                "this `)` closes nothing" if token.text == ")" else f"unexpected `{token.text}`"
            )
        self.fail(token.span, reason)

    def unknown(self, name: str, token: _Token) -> NoReturn:
        names = [*self.variables, *_CONSTANTS]
        if len(name) > 1 and set(name) <= set(self.variables):
            mend = f"did you mean `{'*'.join(name)}`?"
        elif near := difflib.get_close_matches(name, names + FUNCTIONS, n=1, cutoff=0.7):
            mend = f"did you mean `{near[0]}`?"
        elif self.next.text == "(":
            mend = f"the functions are {', '.join(FUNCTIONS)}"
        else:
            mend = f"the names here are {', '.join(names)}"
        self.fail(token.span, f"unknown name `{token.text[:40]}`; {mend}")
