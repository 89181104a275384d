"""The small changes that can be made to a module's equations, and how to make one in a running process."""

import ast
import inspect
import sys
from collections import Counter
from functools import partial, reduce
from typing import NamedTuple

CHOICES = ("maximum", "minimum")
PASSED_THROUGH = (*CHOICES, "select", "gate", "peak", "held")


class Mutant(NamedTuple):
    name: str
    """It has no line number, so it outlasts other edits."""
    kind: str
    line: int
    apply: partial
    """There is no undoing it."""


def mutants(module):
    """In the order of their lines."""
    tree, seen, found = ast.parse(inspect.getsource(module)), Counter(), []
    for mutant in sorted([*_constants(module, tree), *_terms(module, tree)], key=lambda mutant: mutant.line):
        seen[mutant.name] += 1
        found.append(mutant._replace(name=f"{mutant.name} ({seen[mutant.name]})") if seen[mutant.name] > 1 else mutant)
    return found


def _constants(module, tree):
    targets = (target for node in tree.body if isinstance(node, ast.Assign) for target in node.targets)
    for node in (node for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)):
        value = getattr(module, node.id)
        if node.id.isupper() and type(value) in (int, float):
            half = value // 2 if isinstance(value, int) else value / 2
            for how, changed in (("halved", half), ("doubled", value * 2)):
                yield Mutant(f"{node.id} {how}", "constant", node.lineno, partial(_set, module, node.id, changed))


def _set(module, name, value):
    """Also in the modules that imported it."""
    old = getattr(module, name)
    for other in [other for key, other in sys.modules.items() if key.startswith("linerelay.")]:
        if vars(other).get(name) is old:
            setattr(other, name, value)


def _functions(tree, path=()):
    for node in tree.body:
        if isinstance(node, ast.FunctionDef):
            yield (*path, node.name), node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node, (*path, node.name))


def _body(function):
    return (node for statement in function.body for node in ast.walk(statement))


def _called(node):
    return getattr(node.func, "id", None) or getattr(node.func, "attr", None)


def _operands(node):
    return node.args if isinstance(node, ast.Call) else [node.left, node.right]


def _is(node, *operators):
    return isinstance(node, ast.BinOp) and isinstance(node.op, operators)


def _compared(tree):
    """Every expression that a comparison's sides are built of, through local names and the module's own functions."""
    functions = {path[-1]: function for path, function in _functions(tree)}
    left = [
        (side, function)
        for _, function in _functions(tree)
        for node in _body(function)
        if isinstance(node, ast.Compare)
        for side in (node.left, *node.comparators)
    ]
    found = set()
    while left:
        node, function = left.pop()
        if node in found:
            continue
        found.add(node)
        parts = []
        match node:
            case ast.BinOp():
                parts = _operands(node)
            case ast.Call() if _called(node) in PASSED_THROUGH:
                parts = node.args
            case ast.Call() if _called(node) in functions:
                function = functions[_called(node)]
                parts = [each.value for each in _body(function) if isinstance(each, ast.Return)]
            case ast.Subscript(value=part) | ast.ListComp(elt=part):
                parts = [part]
            case ast.Name():
                assigned = (each for each in _body(function) if isinstance(each, ast.Assign))
                parts = [each.value for each in assigned if getattr(each.targets[0], "id", None) == node.id]
        left += [(part, function) for part in parts]
    return found


def _droppable(node, compared):
    """The kind of term that the node joins, and which of its two operands are such terms."""
    if _is(node, ast.BitAnd, ast.BitOr):
        return "condition", [side for side in (0, 1) if not _is(_operands(node)[side], type(node.op))]
    if node in compared and _is(node, ast.Add, ast.Sub):
        leads = _is(node, ast.Add) and not _is(node.left, ast.Add, ast.Sub)
        return "threshold", [0, 1] if leads else [1]
    if node in compared and isinstance(node, ast.Call) and _called(node) in CHOICES and len(node.args) == 2:
        return "threshold", [0, 1]
    return "", []


def _terms(module, tree):
    compared = _compared(tree)
    for path, function in _functions(tree):
        for node in _body(function):
            kind, sides = _droppable(node, compared)
            for side in sides:
                term = _operands(node)[side]
                name = f"{'.'.join(path)} without {ast.unparse(term)}"
                yield Mutant(name, kind, term.lineno, partial(_drop, module, path, function, node, side))


def _drop(module, path, function, joint, side):
    class Dropper(ast.NodeTransformer):
        def visit(self, node):
            if node is not joint:
                return self.generic_visit(node)
            # The term is still worked out, since it may give a state its next value.
            return ast.Subscript(ast.Tuple(_operands(node), ast.Load()), ast.Constant(1 - side), ast.Load())

    changed = ast.fix_missing_locations(ast.Module([Dropper().visit(function)], []))
    made = (each for each in compile(changed, module.__file__, "exec").co_consts if inspect.iscode(each))
    live = reduce(getattr, path, module)
    inspect.unwrap(getattr(live, "fget", live)).__code__ = next(code for code in made if code.co_name == path[-1])
