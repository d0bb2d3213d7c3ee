"""Every small fault that can be seeded into the statements of a file that describe hardware."""

import ast
import copy
from typing import NamedTuple

#: Calls whose arguments are hardware, so that a fault in them is one in the circuit.
_HARDWARE_CALLS = {"eq", "If", "Elif", "stage", "let", "deliver", "assign", "Mux", "multiply"}
_OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
    ast.LShift: ast.RShift,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Lt: ast.LtE,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.Gt,
}
_METHODS = {"any": "all", "all": "any", "shift_left": "shift_right", "shift_right": "shift_left"}


class Fault(NamedTuple):
    path: str
    line: int
    kind: str
    before: str
    after: str
    #: The bytes of the file that ``after`` takes the place of.
    start: int
    end: int

    def __str__(self):
        return f"{self.path}: {self.before} -> {self.after}"

    def applied_to(self, source):
        text = self.after if self.kind == "stage" else f"({self.after})"
        return source[: self.start] + text.encode() + source[self.end :]


def faults_in(path, source):
    starts = [0]
    for line in source.splitlines(keepends=True):
        starts.append(starts[-1] + len(line))
    for node, in_hardware in _walk(ast.parse(source), False):
        for kind, changed in _changes(node) if in_hardware else _dropped_stages(node):
            start = starts[node.lineno - 1] + node.col_offset
            end = starts[node.end_lineno - 1] + node.end_col_offset
            yield Fault(
                path, node.lineno, kind, ast.unparse(node), ast.unparse(changed), start, end
            )


def _called(node):
    if not isinstance(node, ast.Call):
        return None
    return getattr(node.func, "attr", None) or getattr(node.func, "id", None)


def _walk(node, in_hardware):
    in_hardware = in_hardware or _called(node) in _HARDWARE_CALLS
    yield node, in_hardware
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.JoinedStr):  # which only makes names
            yield from _walk(child, in_hardware)


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _changes(node):
    match node:
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            yield "operator", _with(node, op=_OPERATORS[type(op)]())
        case ast.Compare(ops=[op]) if type(op) in _OPERATORS:
            yield "operator", _with(node, ops=[_OPERATORS[type(op)]()])
        case ast.UnaryOp(op=ast.Invert(), operand=operand):
            yield "operator", operand
        case ast.Call(func=ast.Attribute(attr=name)) if name in _METHODS:
            yield "operator", _with(node, func=_with(node.func, attr=_METHODS[name]))
        case ast.Call(func=ast.Name(id="Mux"), args=[select, a, b]):
            yield "operator", _with(node, args=[select, b, a])
        case ast.Constant(value=int(value)) if not isinstance(value, bool):
            yield "constant", ast.Constant(1 - value if value < 2 else value + 1)


def _dropped_stages(node):
    match node:
        case ast.AugAssign(target=ast.Attribute(attr="sync")):
            yield "stage", _with(node, target=_with(node.target, attr="comb"))
        case ast.Expr(value=ast.Call(args=[], keywords=[])) if _called(node.value) == "stage":
            yield "stage", ast.Pass()
