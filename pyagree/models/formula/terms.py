"""Expand the right-hand side of a formula into terms (Wilkinson and Rogers 1973)."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyagree.errors import PyagreeError
from pyagree.models.formula.syntax import Node

Term = tuple[Node, ...]

_MOST_TERMS = 5000


@dataclass(frozen=True)
class Terms:
    """`intercept` is None where the formula does not mention one."""

    terms: list[Term]
    intercept: bool | None
    offsets: list[Node]


def label(term: Term) -> str:
    return ":".join(map(str, term))


def expand(side: Node, others: Sequence[str] = (), *, keep_order: bool = False) -> Terms:
    """Terms by rising degree, or as written. `.` stands for the variables in `others`."""
    variables: dict[Node, int] = {}
    intercept: bool | None = None

    def cross(left: list[frozenset[Node]], right: list[frozenset[Node]]) -> list[frozenset[Node]]:
        if len(left) * len(right) > _MOST_TERMS:
            raise PyagreeError(f"The formula expands to more than {_MOST_TERMS:,} terms.")
        return list(dict.fromkeys(a | b for a in left for b in right))

    def walk(node: Node, adding: bool) -> list[frozenset[Node]]:
        nonlocal intercept
        if node.kind == "number" and float(node.value) in (0, 1):
            intercept = (float(node.value) == 1) == adding
            return []
        if node == Node("name", "."):
            return [term for name in others for term in walk(Node("name", name), adding)]
        if node.kind in ("number", "text") or node.is_operator("~"):
            raise PyagreeError(f"{node} cannot be a term of a formula. Wrap arithmetic in I(...).")
        if not node.is_operator("(", "+", "-", ":", "*", "/", "%in%", "^"):
            variables.setdefault(node, len(variables))
            return [frozenset([node])]
        left = walk(node.args[0], adding) if len(node.args) == 2 else []
        if node.value == "^":
            if not node.args[1].value.isdigit():
                raise PyagreeError(f"The power in {node} must be a whole number.")
            crossed = left
            for _ in range(1, min(int(node.args[1].value), len(left))):
                crossed = cross(left, crossed)
            return crossed
        right = walk(node.args[-1], adding != (node.value == "-"))
        if node.value == "-":
            return [term for term in left if term not in right]
        if node.value == "/":
            return left + cross([frozenset().union(*left)], right)
        if node.value == "%in%":
            return cross(left, [frozenset().union(*right)])
        if node.value == ":":
            return cross(left, right)
        return left + right + (cross(left, right) if node.value == "*" else [])

    found = [tuple(sorted(t, key=variables.__getitem__)) for t in dict.fromkeys(walk(side, True))]
    terms = [term for term in found if not any(node.is_call("offset") for node in term)]
    offsets = [node for node in variables if node.is_call("offset")]
    return Terms(terms if keep_order else sorted(terms, key=len), intercept, offsets)
