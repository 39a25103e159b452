"""Hands a function's own source to Numba, so that it computes just what Python would.

Numba rounds and fails in its own way in a few places, and has no cheap strings. These rules
bridge that, and are all that stands between the source and the machine code:

- `hypot` and, in a law, `**`, `min`, `max` and the math that can fail come from `arithmetic`.
- A law's work on matrices is done by the loops in `matrices`.
- A named tuple's `_replace` builds a new one.
- A string is its number. A constant key is looked up in a global dict at once.
- No argument is None, so `x is None` is false and the branch behind it is dropped.
- `raise`, or a call of an `interpreted` function, leaves the whole step to Python.
"""

import ast
import builtins
import inspect
import linecache
import textwrap
from collections.abc import Callable
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from kitectl.control.module import is_interpreted
from kitectl.errors import InputError
from sim_bridge.jit import arithmetic, records, words

_UNKNOWN = object()
_DECLINE = "raise ArithmeticError"


@cache
def translated(function: FunctionType, is_law: bool) -> Callable[..., Any]:
    """A copy that compiled code can call, as can it all that it calls itself."""
    lines, first_line = inspect.getsourcelines(function)
    _require_as_imported(function)
    tree = ast.parse(textwrap.dedent("".join(lines)))
    ast.increment_lineno(tree, first_line - 1)
    translator = _Translator(function, is_law)
    tree = ast.fix_missing_locations(translator.visit(tree))
    exec(compile(tree, inspect.getfile(function), "exec"), translator.names)
    copy: Callable[..., Any] = translator.names[function.__name__]
    return arithmetic.callable_when_compiled(copy, is_law)


def _require_as_imported(function: FunctionType) -> None:
    """The digest is of the code that was imported, and the file may have been saved since."""
    file = inspect.getfile(function)
    if function.__code__ not in _code_in("".join(linecache.getlines(file)), file):
        raise InputError(f"{file} changed while it was being compiled. Run the command again.")


@cache
def _code_in(source: str, file: str) -> list[CodeType]:
    found = [compile(source, file, "exec", dont_inherit=True)]
    for code in found:
        found += [each for each in code.co_consts if isinstance(each, CodeType)]
    return found


class _Translator(ast.NodeTransformer):
    def __init__(self, function: FunctionType, is_law: bool) -> None:
        self.names: dict[str, Any] = {"__name__": function.__module__}
        self._function, self._is_law = function, is_law
        self._substitutes = arithmetic.substitutes(is_law)

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Raise) or self._calls_interpreted(node):
            return ast.copy_location(ast.parse(_DECLINE).body[0], node)
        if isinstance(node, ast.expr) and (value := self._global(node)) is not _UNKNOWN:
            return ast.copy_location(self._constant(value), node)
        return super().visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list, node.returns = [], None
        for argument in node.args.args:
            argument.annotation = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        assert node.value
        return ast.copy_location(ast.Assign([node.target], self.visit(node.value)), node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return self._constant(node.value)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow) and self._is_law:
            return ast.Call(self._constant(pow), [node.left, node.right], [])
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Attribute) and node.func.attr == "_replace":
            name = f"_replace_{len(self.names)}"
            self.names[name] = records.replacer(tuple(each.arg for each in node.keywords))
            values = ast.Tuple([each.value for each in node.keywords], ast.Load())
            arguments = [self.visit(node.func.value), self.visit(values)]
            return ast.Call(ast.Name(name, ast.Load()), arguments, [])
        if self._global(node.func) is zip:
            node.keywords = []  # Numba's has no `strict`.
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        if isinstance(node.ops[0], ast.Is | ast.IsNot):
            arguments = inspect.signature(self._function).parameters
            if (
                ast.unparse(node.left) not in arguments
                or ast.unparse(node.comparators[0]) != "None"
            ):
                name = self._function.__name__
                raise TypeError(f"{name} may use `is` only to ask if an argument is None.")
            return ast.Constant(isinstance(node.ops[0], ast.IsNot))
        return self.generic_visit(node)

    def visit_If(self, node: ast.If) -> Any:
        node.test = self.visit(node.test)
        node.body, node.orelse = (
            [self.visit(each) for each in branch] if is_live else []
            for branch, is_live in zip((node.body, node.orelse), _live(node.test), strict=True)
        )
        node.body = node.body or [ast.Pass()]
        return node

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        test = self.visit(node.test)
        if isinstance(test, ast.Constant):
            return self.visit(node.body if test.value else node.orelse)
        return ast.IfExp(test, self.visit(node.body), self.visit(node.orelse))

    def _calls_interpreted(self, node: ast.AST) -> bool:
        if not isinstance(node, ast.Assign | ast.AugAssign | ast.Expr | ast.Return):
            return False
        choices = (each for each in ast.walk(node) if isinstance(each, ast.IfExp | ast.BoolOp))
        if any(self._holds_interpreted(choice) for choice in choices):
            raise TypeError(
                f"{self._function.__name__} would go to Python whichever way it chooses. "
                "Put the interpreted call under an `if` statement."
            )
        return self._holds_interpreted(node)

    def _holds_interpreted(self, node: ast.AST) -> bool:
        calls = (each for each in ast.walk(node) if isinstance(each, ast.Call))
        return any(is_interpreted(self._global(call.func)) for call in calls)

    def _global(self, node: ast.expr) -> Any:
        """The value of a global, of a module's attribute, or of a constant key in a global dict."""
        if isinstance(node, ast.Name) and node.id not in self._function.__code__.co_varnames:
            return self._function.__globals__.get(node.id, vars(builtins).get(node.id, _UNKNOWN))
        if isinstance(node, ast.Attribute):
            owner = self._global(node.value)
            return getattr(owner, node.attr) if isinstance(owner, ModuleType) else _UNKNOWN
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant):
            table = self._global(node.value)
            return table[node.slice.value] if isinstance(table, dict) else _UNKNOWN
        return _UNKNOWN

    def _constant(self, value: Any) -> ast.expr:
        if isinstance(value, str):
            return ast.Constant(words.number_of(value))
        if value is None or type(value) in (bool, int, float):
            return ast.Constant(value)
        if value is sum:
            raise TypeError(
                f"{self._function.__name__} calls sum, which rounds by Python's version."
            )
        if callable(value) and value in self._substitutes:
            value = self._substitutes[value]
        elif isinstance(value, FunctionType):
            value = translated(value, self._is_law)
        name = f"_{getattr(value, '__name__', 'constant')}_{len(self.names)}"
        self.names[name] = value
        return ast.Name(name, ast.Load())


def _live(test: ast.expr) -> tuple[bool, bool]:
    """Whether each of the two branches can be taken."""
    if isinstance(test, ast.Constant):
        return bool(test.value), not test.value
    return True, True
