"""Writes the value-flow graph of Python sources as two tables: extract.py SOURCES FOLDER

A node is a place where a value arises or is kept. An edge `assign` carries a value within a
function, `call` from an argument to a parameter, and `ret` from a function to the result of a call.
The last two have the number of their call site as `index`.

An object and its parts count as one value. A call is followed if it names its function, through
any imports, or is a method of `self`. Any other call is taken to hand its arguments on.
"""

import ast
import csv
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from importlib.util import decode_source
from pathlib import Path

Definition = ast.FunctionDef | ast.AsyncFunctionDef
# The nodes whose value an expression or a variable may have.
Values = frozenset[int]
Variables = dict[str, Values]

NOTHING: Values = frozenset()
# These methods keep their arguments in their object.
STORING = {"add", "append", "extend", "insert", "setdefault", "update", "write"}


@dataclass
class Function:
    positional: list[int]
    named: dict[str, int]
    # The nodes of `*args` and `**kwargs`.
    rest: list[int]
    # A node for each `return` and `yield`.
    results: list[int]


@dataclass
class Call:
    callee: str
    # Each with its position or its keyword, or with None after a `*` or a `**`.
    arguments: list[tuple[int | str | None, int]]
    receiver: Values


@dataclass
class Graph:
    nodes: list[list[object]] = field(default_factory=list)
    edges: set[tuple[int, int, str, int | None]] = field(default_factory=set)
    functions: dict[str, Function] = field(default_factory=dict)
    # By the node of the result, whose id also numbers the call site.
    calls: dict[int, Call] = field(default_factory=dict)
    # What each imported name stands for, as in `package.name` for `package.module.name`.
    imports: dict[str, str] = field(default_factory=dict)

    def assign(self, values: Iterable[int], target: int) -> None:
        self.edges.update((value, target, "assign", None) for value in values)

    def origin(self, name: str) -> str:
        seen = set()
        while name not in self.functions and name in self.imports and name not in seen:
            seen.add(name)
            name = self.imports[name]
        return name

    def link_calls(self) -> None:
        for site, call in self.calls.items():
            name = self.origin(call.callee)
            if name in self.functions:
                self.edges.update((at, site, "ret", site) for at in self.functions[name].results)
            else:
                self.assign([*call.receiver, *(node for _, node in call.arguments)], site)
            if function := self.functions.get(name) or self.functions.get(f"{name}.__init__"):
                for key, node in call.arguments:
                    self.edges.update((node, to, "call", site) for to in parameters(function, key))

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        titles = "id labels name:string api:string position file:string line column".split()
        write_table(folder / "nodes.csv", titles, self.nodes)
        edges = sorted(self.edges, key=lambda edge: edge[:3])
        write_table(folder / "edges.csv", ["from", "to", "type", "index"], edges)


def parameters(function: Function, key: int | str | None) -> list[int]:
    """Those that an argument may be bound to."""
    if isinstance(key, int):
        return function.positional[key : key + 1] or function.rest
    if key is None:
        return [*function.named.values(), *function.rest]
    return [function.named[key]] if key in function.named else function.rest


def write_table(file: Path, titles: list[str], rows: Iterable[Iterable[object]]) -> None:
    with open(file, "w", newline="", encoding="utf-8", errors="replace") as out:
        csv.writer(out).writerows([titles, *rows])


def merged(outcomes: list[Variables]) -> Variables:
    names = {name for outcome in outcomes for name in outcome}
    return {name: NOTHING.union(*(it.get(name, NOTHING) for it in outcomes)) for name in names}


@dataclass
class Module:
    graph: Graph
    file: str
    name: str
    package: str
    lines: list[str]
    ids: dict[tuple[str, ast.AST], int] = field(default_factory=dict)

    def node(
        self, label: str, name: str, at: ast.AST, api: str = "", position: int | None = None
    ) -> int:
        if (label, at) not in self.ids:
            line, offset = getattr(at, "lineno"), getattr(at, "col_offset")
            # Python counts the bytes before a place, and SARIF the characters.
            column = len(self.lines[line - 1].encode()[:offset].decode(errors="ignore")) + 1
            number = self.ids[label, at] = len(self.graph.nodes)
            self.graph.nodes.append([number, label, name, api, position, self.file, line, column])
        return self.ids[label, at]


@dataclass
class Scope:
    """Follows the statements of a module or a function in order."""

    module: Module
    name: str
    variables: Variables = field(default_factory=dict)
    # The full names that imports and definitions have bound.
    known: dict[str, str] = field(default_factory=dict)
    results: list[int] = field(default_factory=list)
    in_loop: bool = False
    # The functions inside, each with its full name and its class. They see the final variables.
    inner: dict[Definition, tuple[str, str | None]] = field(default_factory=dict)

    def run(self, body: list[ast.stmt]) -> None:
        self.block(body)
        for definition, (name, owner) in self.inner.items():
            scope = Scope(self.module, name, dict(self.variables), dict(self.known))
            scope.enter(definition, owner)
            scope.run(definition.body)

    def enter(self, definition: Definition, owner: str | None) -> None:
        spec = definition.args
        positional = [*spec.posonlyargs, *spec.args]
        stars = [parameter for parameter in (spec.vararg, spec.kwarg) if parameter]
        nodes = {}
        for parameter in [*positional, *spec.kwonlyargs, *stars]:
            nodes[parameter.arg] = self.module.node("Parameter", parameter.arg, parameter)
            self.variables[parameter.arg] = frozenset([nodes[parameter.arg]])
            self.known.pop(parameter.arg, None)
        if owner and positional and positional[0].arg in ("self", "cls"):
            self.known[positional.pop(0).arg] = owner
        self.module.graph.functions[self.name] = Function(
            [nodes[parameter.arg] for parameter in positional],
            {parameter.arg: nodes[parameter.arg] for parameter in [*positional, *spec.kwonlyargs]},
            [nodes[parameter.arg] for parameter in stars],
            self.results,
        )

    def block(self, body: Iterable[ast.AST]) -> Variables:
        for statement in body:
            self.statement(statement)
        return self.variables

    def either(self, *branches: Iterable[ast.AST]) -> None:
        before, outcomes = self.variables, []
        for branch in branches:
            self.variables = dict(before)
            outcomes.append(self.block(branch))
        self.variables = merged(outcomes)

    def statement(self, node: ast.AST) -> None:
        match node:
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                self.known[node.name] = f"{self.name}.{node.name}"
                self.define(node, self.name, None)
            case ast.Import() | ast.ImportFrom():
                for local, full in self.imported(node):
                    self.known[local] = self.module.graph.imports[f"{self.name}.{local}"] = full
            case ast.Assign(targets=targets, value=value):
                self.store(ast.Tuple(targets), self.values(value))
            case ast.AnnAssign(target=target, value=ast.expr() as value):
                self.store(target, self.values(value))
            case ast.AugAssign(target=target, value=value):
                self.store(target, self.values(target) | self.values(value))
            case ast.withitem(context_expr=value, optional_vars=target):
                self.store(target, self.values(value))
            case ast.Return(value=ast.expr() as value):
                self.give_back(value)
            case ast.If(test=test, body=body, orelse=orelse):
                self.either([test, *body], [test, *orelse])
            case ast.For() | ast.AsyncFor() | ast.While():
                self.loop(node)
            case ast.Try(body=body, handlers=handlers, orelse=orelse, finalbody=finalbody):
                self.either(body, [])
                self.either(orelse, *(handler.body for handler in handlers))
                self.block(finalbody)
            case ast.match_case(body=body):
                self.either(body, [])
            case ast.expr():
                self.values(node)
            case _:
                self.block(ast.iter_child_nodes(node))

    def define(self, node: ast.AST, prefix: str, owner: str | None) -> None:
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                self.define(member, f"{prefix}.{node.name}", f"{prefix}.{node.name}")
        elif isinstance(node, Definition):
            self.inner[node] = (f"{prefix}.{node.name}", owner)

    def imported(self, node: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, str]]:
        for alias in node.names:
            if isinstance(node, ast.Import):
                top = alias.name.partition(".")[0]
                yield (alias.asname, alias.name) if alias.asname else (top, top)
            else:
                base = self.module.package.rsplit(".", node.level - 1)[0] if node.level else None
                parts = filter(None, [base, node.module, alias.name])
                yield alias.asname or alias.name, ".".join(parts)

    def loop(self, node: ast.For | ast.AsyncFor | ast.While) -> None:
        """A second turn carries values from the end of the body to its start."""
        was_in_loop, self.in_loop = self.in_loop, True
        for _ in range(1 if was_in_loop else 2):
            if isinstance(node, ast.While):
                self.values(node.test)
            else:
                self.store(node.target, self.values(node.iter))
            self.either(node.body, [])
        self.in_loop = was_in_loop
        self.block(node.orelse)

    def give_back(self, value: ast.expr) -> None:
        result = self.module.node("Return", f"result of {self.name.rpartition('.')[2]}", value)
        self.module.graph.assign(self.values(value), result)
        self.results.append(result)

    def store(self, target: ast.expr | None, values: Values) -> None:
        match target:
            case ast.Name(id=name):
                node = self.module.node("Variable", name, target)
                self.module.graph.assign(values, node)
                self.variables[name] = frozenset([node])
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                for part in parts:
                    self.store(part, values)
            case ast.Starred(value=whole):
                self.store(whole, values)
            case ast.Attribute(value=whole) | ast.Subscript(value=whole):
                self.add_to(whole, values)

    def add_to(self, whole: ast.expr, values: Values) -> None:
        """A value that is put into a part of a variable joins what that has already."""
        while isinstance(whole, ast.Attribute | ast.Subscript):
            whole = whole.value
        if isinstance(whole, ast.Name) and whole.id in self.variables:
            self.store(whole, values | self.variables[whole.id])

    def full_name(self, node: ast.expr) -> str | None:
        """That of an import, a definition or a built-in, and of their attributes."""
        match node:
            case ast.Name(id=name):
                return self.known.get(name, None if name in self.variables else name)
            case ast.Attribute(value=value, attr=attribute) if whole := self.full_name(value):
                return f"{whole}.{attribute}"
        return None

    def values(self, node: ast.AST) -> Values:
        match node:
            case ast.Call():
                return frozenset([self.call(node)])
            case ast.Name() | ast.Attribute():
                return self.read(node)
            case ast.NamedExpr(target=target, value=value):
                self.store(target, self.values(value))
                return self.values(target)
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
                for generator in node.generators:
                    self.store(generator.target, self.values(generator.iter))
            case ast.Yield(value=ast.expr() as value) | ast.YieldFrom(value=value):
                self.give_back(value)
                return NOTHING
            case ast.IfExp(test=test, body=body, orelse=orelse):
                self.values(test)
                return self.values(body) | self.values(orelse)
            case ast.Compare():
                self.block(ast.iter_child_nodes(node))
                return NOTHING
        return NOTHING.union(*map(self.values, ast.iter_child_nodes(node)))

    def read(self, node: ast.Name | ast.Attribute) -> Values:
        if isinstance(node, ast.Name):
            values = self.variables.get(node.id, NOTHING)
        else:
            values = self.values(node.value)
        name = self.full_name(node)
        if name and "." in name and not values:
            return frozenset([self.module.node("Value", name, node, name)])
        if name and isinstance(node, ast.Attribute):
            part = self.module.node("Value", ast.unparse(node), node, name)
            self.module.graph.assign(values, part)
            return frozenset([part])
        return values

    def call(self, node: ast.Call) -> int:
        module, method = self.module, node.func if isinstance(node.func, ast.Attribute) else None
        callee = self.full_name(node.func) or (f".{method.attr}" if method else "")
        receiver = self.values(method.value) if method else NOTHING
        if not callee:
            receiver = self.values(node.func)
        shown = f"{callee.rpartition('.')[2]}()"
        given: list[tuple[int | str | None, ast.expr]] = [
            (None if isinstance(value, ast.Starred) else position, value)
            for position, value in enumerate(node.args)
        ]
        given += [(keyword.arg, keyword.value) for keyword in node.keywords]
        arguments = []
        for position, (key, value) in enumerate(given):
            argument = module.node("Argument", f"argument of {shown}", value, callee, position)
            module.graph.assign(self.values(value), argument)
            arguments.append((key, argument))
        if method and method.attr in STORING:
            self.add_to(method.value, frozenset(argument for _, argument in arguments))
        result = module.node("Value", shown, node, callee)
        module.graph.calls[result] = Call(callee, arguments, receiver)
        return result


def extract(sources: Path) -> Graph:
    graph = Graph()
    is_inside = sources.is_file() or (sources / "__init__.py").exists()
    root = sources.resolve().parent if is_inside else sources.resolve()
    for file in [sources] if sources.is_file() else sorted(sources.rglob("*.py")):
        parts = (file.parent.resolve() / file.stem).relative_to(root).parts
        name = ".".join(parts[:-1] if file.stem == "__init__" else parts)
        try:
            text = decode_source(file.read_bytes())
            module = Module(graph, file.as_posix(), name, ".".join(parts[:-1]), text.split("\n"))
            Scope(module, name).run(ast.parse(text).body)
        except (OSError, SyntaxError, ValueError, RecursionError) as error:
            print(f"skipped {file}: {error}", file=sys.stderr)
    graph.link_calls()
    return graph


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    graph = extract(Path(sys.argv[1]))
    if not graph.nodes:
        sys.exit(f"{sys.argv[1]} has no Python code")
    graph.write(Path(sys.argv[2]))
    print(f"{len(graph.nodes)} nodes, {len(graph.edges)} edges")
