"""An element's logic diagram: its rule in the trip logic, and as much of its equations as fits a page."""

import re
from dataclasses import dataclass, field

from linerelay.golden.trip import RULES

from .svg import CODE_PX, COLOURS, TINTS, Drawing
from .trace import Gate, behind

MOST_INPUTS, MOST_LEVELS, LONGEST_LABEL = 16, 8, 58
PAPERS = ("hybrid", "wave_double", "wave_single")
"""Their schemes change the settings, so only their rules are drawn."""
ROW_PX, GAP_PX, NAME_PX = 24, 18, 6.8


@dataclass
class Node:
    """A gate as it is drawn. Until it is opened, it is an input that bears the gate's name."""

    gate: Gate
    inverted: bool = False
    inputs: list["Node"] = field(default_factory=list)
    alike: int = 1

    @property
    def label(self) -> str:
        name, words = self.gate.name, self.gate.source
        if " " in words or "(" in words or words.startswith(("k.", "self.")):
            words = re.sub(r"\b(g|k|m|s|self|\w+\(g\))\.", "", words)
        if name and (self.gate.symbol or len(words) > LONGEST_LABEL or "flag_state" in words):
            return name
        return words if len(words) <= LONGEST_LABEL else f"{words[: LONGEST_LABEL - 1]}…"

    @property
    def rows(self) -> int:
        return sum(node.rows for node in self.inputs) or 1

    @property
    def levels(self) -> int:
        return max((node.levels + 1 for node in self.inputs), default=0)


def _node(gate: Gate, inverted: bool = False) -> Node:
    """A gate with no name of its own cannot stand as an input, so it is opened at once."""
    if gate.symbol == "not":
        return _node(gate.inputs[0], not inverted)
    node = Node(gate, inverted)
    if gate.symbol and not gate.name:
        _open(node)
    return node


def _joined(gate: Gate) -> list[Gate]:
    """The inputs of a run of like gates."""
    runs = gate.symbol in ("&", "≥1")
    like = [runs and each.symbol == gate.symbol and not each.name for each in gate.inputs]
    return [one for each, joins in zip(gate.inputs, like, strict=True) for one in (_joined(each) if joins else [each])]


def _open(node: Node) -> None:
    """Inputs that one line of code made for each phase or loop are drawn once."""
    for each in map(_node, _joined(node.gate)):
        kin = [old for old in node.inputs if (old.gate.source, old.label) == (each.gate.source, each.label)]
        if kin and node.gate.symbol in ("&", "≥1"):
            kin[0].alike += 1
        else:
            node.inputs.append(each)


def _opened(root: Node) -> Node:
    """Each named gate once. Code puts the heart of an element first, so first inputs are opened first."""
    waiting, seen = [(0, root)], set()
    while waiting:
        waiting.sort(key=lambda each: each[0])
        rank, node = waiting.pop(0)
        if node.gate.symbol and not node.inputs and node.gate not in seen:
            _open(node)
            if root.rows > MOST_INPUTS or root.levels > MOST_LEVELS:
                node.inputs = []
        seen.add(node.gate)
        waiting += [(rank + 1 + 3 * place, each) for place, each in enumerate(node.inputs)]
    return root


def _width(node: Node) -> float:
    return max(28, 7 * len(node.gate.symbol) + 10)


def _name(node: Node) -> str:
    return " ".join(filter(None, [node.gate.name if node.inputs else "", f"×{node.alike}" * (node.alike > 1)]))


def _reach(node: Node) -> float:
    """From the left of its longest label to its output."""
    if not node.inputs:
        return CODE_PX * len(node.label) + 6
    return _width(node) + max(GAP_PX + NAME_PX * len(_name(each)) + _reach(each) for each in node.inputs)


def _draw(drawing: Drawing, node: Node, right: float, top: float) -> float:
    """Gives the height of its output, which is at `right`."""
    if not node.inputs:
        drawing.text(right - 4, top + ROW_PX / 2, node.label, "end", code=True)
        return top + ROW_PX / 2
    left, heights = right - _width(node), []
    for each in node.inputs:
        start = left - GAP_PX - NAME_PX * len(_name(each))
        heights.append(_draw(drawing, each, start, top))
        drawing.line((start, heights[-1]), (left, heights[-1]))
        if _name(each):
            drawing.text(start + 3, heights[-1] - 8, _name(each), "start", COLOURS[0])
        if each.inverted:
            drawing.circle(left - 4, heights[-1], 4)
        top += ROW_PX * each.rows
    symbol, box = node.gate.symbol, (left, heights[0] - 9, _width(node), heights[-1] - heights[0] + 18)
    pins = {"S R": "SR", "?": ("if", "1", "0")}.get(symbol)
    drawing.box(*box, *[symbol] * (not pins), fill=TINTS[1 if symbol[:2] in ("PU", "DO") else 0])
    for pin, height in zip(pins or (), heights, strict=False):
        drawing.text(left + 4, height, pin, "start")
    return (heights[0] + heights[-1]) / 2


def _svg(root: Node, output: str) -> str:
    drawing, right = Drawing(), _reach(root) + 8
    height = _draw(drawing, root, right, 10)
    drawing.line((right, height), (right + 24, height), arrow=True)
    drawing.text(right + 28, height, output, "start", code=True)
    return drawing.svg(right + 36 + CODE_PX * len(output), ROW_PX * root.rows + 20)


def of_signal(signal: str, output: str) -> str:
    return _svg(_opened(_node(behind(signal))), output)


def of_element(name: str) -> str:
    """The first flag that its rule needs is the element's own. The others are supervision."""
    (own, *needs), blocks = RULES[name].needs, RULES[name].blocks
    first = Node(Gate(own)) if name in PAPERS else _opened(_node(behind(own)))
    inputs = [first, *(Node(Gate(flag), flag in blocks) for flag in (*needs, *blocks))]
    return _svg(Node(Gate("", "&"), inputs=inputs), name)
