"""Parse the text of a formula into a tree, and write a tree back as R would."""

import re
from dataclasses import dataclass

from pyagree.errors import PyagreeError

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<name>(?:[^\W\d]|\.)[\w.]*|`[^`]+`)
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<symbol>%in%|[=!<>]=|[-+*/^:~()<>&|!,=])
    )""",
    re.VERBOSE,
)
_BINARY = {"~": 1, "|": 2, "&": 3, "+": 6, "-": 6, "*": 7, "/": 7, "%in%": 8, ":": 9, "^": 11}
_BINARY |= dict.fromkeys(["==", "!=", "<", ">", "<=", ">="], 5)
_UNARY = {"~": 1, "!": 4, "-": 10, "+": 10}


@dataclass(frozen=True)
class Node:
    """A "number", "name" or "text" with its `value`; or an "operator" or "call" with `args`.

    Brackets are the operator "(". A named argument is the operator "=".
    """

    kind: str
    value: str
    args: tuple["Node", ...] = ()

    def __str__(self) -> str:
        args = [str(arg) for arg in self.args]
        if self.kind == "call" or self.is_operator("("):
            return f"{self.value.strip('(')}({', '.join(args)})"
        if self.kind == "operator":
            space = "" if self.value in ":^/" else " "
            return (
                self.value + args[0] if len(args) == 1 else f"{space}{self.value}{space}".join(args)
            )
        if self.kind == "name" and not re.fullmatch(r"(?:[^\W\d]|\.)[\w.]*", self.value):
            return f"`{self.value}`"
        return f'"{self.value}"' if self.kind == "text" else self.value

    def is_operator(self, *symbols: str) -> bool:
        return self.kind == "operator" and self.value in symbols

    def is_call(self, *names: str) -> bool:
        return self.kind == "call" and self.value in names

    @property
    def positional(self) -> list["Node"]:
        return [arg for arg in self.args if not arg.is_operator("=")]

    @property
    def named(self) -> dict[str, "Node"]:
        return {arg.args[0].value: arg.args[1] for arg in self.args if arg.is_operator("=")}

    def names(self) -> list[str]:
        """The variables mentioned."""
        if self.kind == "name":
            return [self.value]
        args = self.args[1:] if self.is_operator("=") else self.args
        return [name for arg in args for name in arg.names()]


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[tuple[str, str]] = []
        position = 0
        while text[position:].strip():
            found = _TOKEN.match(text, position)
            if found is None:
                raise self.error(text[position:].split()[0])
            kind = str(found.lastgroup)
            self.tokens.append((kind, found[kind]))
            position = found.end()
        self.tokens = [("end", ""), ("end", ""), *reversed(self.tokens)]

    def error(self, found: str) -> PyagreeError:
        what = repr(found) if found else "end"
        return PyagreeError(f"Cannot read the formula {self.text!r}: unexpected {what}.")

    def accept(self, symbol: str) -> bool:
        return self.tokens[-1] == ("symbol", symbol) and bool(self.tokens.pop())

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.error(self.tokens[-1][1])

    def expression(self, above: int = 0) -> Node:
        left = self.operand()
        while self.tokens[-1][0] == "symbol" and _BINARY.get(self.tokens[-1][1], 0) > above:
            symbol = self.tokens.pop()[1]
            right = self.expression(_BINARY[symbol] - (symbol == "^"))
            left = Node("operator", symbol, (left, right))
        return left

    def operand(self) -> Node:
        kind, value = self.tokens.pop()
        if kind == "symbol" and value in _UNARY:
            return Node("operator", value, (self.expression(_UNARY[value]),))
        if kind == "symbol" and value == "(":
            inner = self.expression()
            self.expect(")")
            return Node("operator", "(", (inner,))
        if kind in ("symbol", "end"):
            raise self.error(value)
        if kind == "name" and self.accept("("):
            return Node("call", value, self.arguments())
        return Node(kind, value[1:-1] if value[0] in "`\"'" else value)

    def arguments(self) -> tuple[Node, ...]:
        args: list[Node] = []
        while not self.accept(")"):
            if args:
                self.expect(",")
            arg = self.expression()
            if arg.kind == "name" and self.accept("="):
                arg = Node("operator", "=", (arg, self.expression()))
            args.append(arg)
        return tuple(args)


def parse(text: str) -> Node:
    if not isinstance(text, str):
        raise PyagreeError(
            f"A formula is text, such as 'y ~ a + b'; received {type(text).__name__}."
        )
    parser = _Parser(text)
    try:
        tree = parser.expression()
    except RecursionError:
        raise PyagreeError("The formula is nested too deeply.") from None
    if parser.tokens[-1][0] != "end":
        raise parser.error(parser.tokens[-1][1])
    return tree


def sides(text: str) -> tuple[Node | None, Node]:
    """The response, if there is one, and the right-hand side."""
    tree = parse(text)
    if not tree.is_operator("~"):
        return None, tree
    return (tree.args[0] if len(tree.args) == 2 else None), tree.args[-1]
