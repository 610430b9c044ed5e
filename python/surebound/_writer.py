"""From expressions to the text of formulas, without recursion and without expanding what is shared."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from ._formula import ATOM, COMPARISON, POWER, Node, Symbol

RESERVED = {"and", "or", "not", "pi", "π"}
# A deeper expression is cut into definitions, which add no nesting.
MOST_NESTING = 40


class Names:
    """A name that a formula could not hold goes by an alias, and comes back as itself."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        names = list(names)
        self.prefix = "_"
        while any(name.startswith(self.prefix) for name in names):
            self.prefix += "_"
        awkward = [name for name in names if not is_plain(name)]
        self.aliases = {name: f"{self.prefix}v{number}" for number, name in enumerate(awkward)}
        self.originals = {alias: name for name, alias in self.aliases.items()}

    def written(self, name: str) -> str:
        return self.aliases.get(name, name)

    def restored(self, text: str) -> str:
        if not self.originals:
            return text
        return re.sub(r"\w+", lambda word: self.originals.get(word[0], word[0]), text)

    def restored_keys(self, values: Mapping[str, float]) -> dict[str, float]:
        return {self.restored(name): value for name, value in values.items()}


def is_plain(name: str) -> bool:
    is_word = re.fullmatch(r"\w+", name) is not None and name.isidentifier()
    return is_word and name.lower() not in RESERVED and unicodedata.normalize("NFKC", name) == name


def needs_brackets(node: Node, place: int, operand: Node) -> bool:
    if node.level == ATOM:
        return False
    groups_from_the_left = place == 0 and node.level not in (POWER, COMPARISON)
    return operand.level < node.level or (operand.level == node.level and not groups_from_the_left)


class Writer:
    def __init__(self, roots: list[Node], symbols: Iterable[Symbol], names: Names) -> None:
        self.labels = {id(symbol): names.written(symbol.name) for symbol in symbols}
        self.definitions: dict[str, str] = {}
        nesting: dict[int, int] = {}
        order, uses = walk(roots)
        for node in order:
            if isinstance(node, Symbol) and id(node) not in self.labels:
                raise ValueError(f"{node.name!r} belongs to another problem")
            depth = 0
            for place, operand in enumerate(node.operands):
                nests = bool(node.opening) or node.level == POWER
                depth = max(
                    depth, nesting[id(operand)] + nests + needs_brackets(node, place, operand)
                )
            if node.operands and (uses[id(node)] > 1 or depth >= MOST_NESTING):
                label = f"{names.prefix}{len(self.definitions) + 1}"
                self.definitions[label] = self.text(node)
                self.labels[id(node)], depth = label, 0
            nesting[id(node)] = depth

    def text(self, root: Node) -> str:
        pieces: list[str] = []
        pending: list[Node | str] = [root]
        while pending:
            node = pending.pop()
            if isinstance(node, str):
                pieces.append(node)
            elif id(node) in self.labels:
                pieces.append(self.labels[id(node)])
            else:
                pieces.append(node.opening)
                pending.append(node.closing)
                for place in reversed(range(len(node.operands))):
                    operand = node.operands[place]
                    if id(operand) not in self.labels and needs_brackets(node, place, operand):
                        pending += [")", operand, "("]
                    else:
                        pending.append(operand)
                    if place:
                        pending.append(node.separator)
        return "".join(pieces)


def walk(roots: list[Node]) -> tuple[list[Node], Counter[int]]:
    """Every node once, operands first, and by id how often each is used."""
    order: list[Node] = []
    uses: Counter[int] = Counter()
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, is_done = pending.pop()
        if is_done:
            order.append(node)
            continue
        uses[id(node)] += 1
        if uses[id(node)] == 1:
            pending.append((node, True))
            pending += [(operand, False) for operand in reversed(node.operands)]
    return order, uses
