"""Terms and moves as the mathematics that they stand for."""

from collections.abc import Container, Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ._terms import Term

# Python's own order, from the loosest.
_COMPARISON, _OR, _AND, _SUM, _PRODUCT, _SIGN, _POWER, ATOM = range(8)
_INFIX = {
    "less": ("<", _COMPARISON),
    "less_equal": ("<=", _COMPARISON),
    "greater": (">", _COMPARISON),
    "greater_equal": (">=", _COMPARISON),
    "equal": ("==", _COMPARISON),
    "not_equal": ("!=", _COMPARISON),
    "bitwise_or": ("|", _OR),
    "bitwise_and": ("&", _AND),
    "add": ("+", _SUM),
    "subtract": ("-", _SUM),
    "multiply": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
    "floor_divide": ("//", _PRODUCT),
    "remainder": ("%", _PRODUCT),
}
_PREFIX = {"negative": "-", "invert": "~"}
# A term that uses its parts twice can be exponentially longer in print than in memory.
_LONGEST = 400


class Text(NamedTuple):
    """Some mathematics, and how tightly its last operation binds."""

    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def operation(name: str, operands: list[Text]) -> Text:
    """NumPy's function of this name, as an operator if it has one."""
    if name in _INFIX:
        (sign, binding), (left, right) = _INFIX[name], operands
        first = left.within(binding + (binding == _COMPARISON))
        result = Text(f"{first} {sign} {right.within(binding + 1)}", binding)
    elif name in _PREFIX:
        result = Text(_PREFIX[name] + operands[0].within(_SIGN), _SIGN)
    elif name == "square":
        result = Text(f"{operands[0].within(ATOM)} ** 2", _POWER)
    else:
        name = "abs" if name == "absolute" else name
        result = Text(f"{name}({', '.join(operand.text for operand in operands)})")
    return result


def _shortened(whole: Text) -> Text:
    text, half = whole.text, _LONGEST // 2
    return (
        whole if len(text) <= _LONGEST else whole._replace(text=f"{text[:half]} … {text[-half:]}")
    )


def in_order(root: "Term", done: Container[int]) -> Iterator["Term"]:
    """The parts of `root` whose `id` is not in `done`, each after its operands.

    The caller adds each part to `done`. A long sum is too deep for recursion.
    """
    stack = [root]
    while stack:
        term = stack[-1]
        if id(term) in done:
            stack.pop()
        elif waiting := [operand for operand in term.operands if id(operand) not in done]:
            stack += reversed(waiting)
        else:
            yield stack.pop()


def text_of(root: "Term") -> Text:
    texts: dict[int, Text] = {}
    for term in in_order(root, texts):
        operands = [texts[id(operand)] for operand in term.operands]
        if term.op == "constant":
            text = Text(repr(term.value), _SIGN if term.value < 0 else ATOM)
        elif term.op == "element":
            text = Text(f"{term.value.name}[{', '.join(x.text for x in operands)}]")
        else:
            text = operation(term.op, operands) if operands else Text(term.op)
        texts[id(term)] = _shortened(text)
    return texts[id(root)]


def show_term(term: "Term") -> str:
    return text_of(term).text
