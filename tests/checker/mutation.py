"""Mutation testing of the checker: ``python -m tests.checker.mutation [MODULE...]``.

Each comparison, sign, rounding direction and side condition in a function is changed in turn, in a
forked process. The tests that reach that line then run, fastest first, until one fails. The exit
status is 1 if a mutant survives for which equivalent_mutants.toml gives no reason.
"""

import ast
import copy
import importlib
import inspect
import os
import resource
import sys
import textwrap
import tomllib
from collections import defaultdict
from functools import reduce
from pathlib import Path
from types import CodeType

import pytest
from _pytest.runner import runtestprotocol

from certgas_checker import exact

HERE = Path(__file__).parent
PACKAGE = HERE.parents[1] / "checker" / "certgas_checker"
MODULES = (
    "box cases cells curve exact further graph instance linear lines members plan policy probes "
    "proof reference scope tree values verdict walk witness"
)
TESTS = (
    "algebra combine command comparison curve forgeries further header leaf probes ranges reading "
    "rows scopes switched versions witness"
)
SLOW = "test_6_ or test_8_ or bombs or deep_trees or test_memory or test_it_ or pyz or closed_pipe"
OPERATORS = {
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.GtE),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Div: (ast.Mult,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
}
PAIRS = (
    "min max, minimum maximum, floor ceil, any all, lower upper, low high, small large, "
    "w_small w_large"
)
OPPOSITES = {a: b for pair in PAIRS.split(", ") for a, b in (pair.split(), pair.split()[::-1])}


def changed(node, **fields):
    node = copy.copy(node)
    vars(node).update(fields)
    return node


def negated(node):
    return ast.UnaryOp(ast.USub(), node)


def variants(node):
    match node:
        case ast.Compare(ops=ops):
            for index, op in enumerate(ops):
                for other in OPERATORS[type(op)]:
                    yield changed(node, ops=[*ops[:index], other(), *ops[index + 1 :]])
        case ast.BinOp(op=ast.FloorDiv()):
            yield negated(changed(node, left=negated(node.left)))
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op):
            yield from (changed(node, op=other()) for other in OPERATORS.get(type(op), ()))
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Name(id=name, ctx=ast.Load()) if name in OPPOSITES:
            yield changed(node, id=OPPOSITES[name])
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in OPPOSITES:
            yield changed(node, attr=OPPOSITES[name])
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=0 | 1 as value):
            yield ast.Constant(1 - value)
        case ast.Call(func=ast.Name(id="root_up"), args=args):
            square = " // ".join(f"({ast.unparse(arg)})" for arg in args)
            yield ast.parse(f"__import__('math').isqrt(int({square}))", mode="eval").body
        case ast.Call(func=ast.Name(id="isqrt"), args=[argument]):
            yield ast.parse(f"(isqrt({ast.unparse(argument)}) + 1)", mode="eval").body
        case ast.Raise() | ast.Expr(value=ast.Call(func=ast.Name(id="require"))):
            yield ast.Pass()


def sites(parent, statement):
    """Every node below `parent`, but those that only word a message or give a type."""
    for field, value in ast.iter_fields(parent):
        if field in ("annotation", "returns", "args") and not isinstance(parent, ast.Call):
            continue
        for index, node in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if isinstance(node, ast.AST) and not isinstance(node, ast.JoinedStr):
                holder, key = (vars(parent), field) if index is None else (value, index)
                inner = node if isinstance(node, ast.stmt) else statement
                yield holder, key, inner
                if not isinstance(node, ast.Raise):
                    yield from sites(node, inner)


def functions(module):
    for node in module.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, node
        elif isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, ast.FunctionDef):
                    yield f"{node.name}.{member.name}", member


def mutants(name):
    """A label, the line, the function's name and its changed code."""
    for qualified, function in functions(ast.parse((PACKAGE / f"{name}.py").read_bytes())):
        for holder, key, statement in list(sites(function, function)):
            original = holder[key]
            for variant in variants(original):
                holder[key] = variant
                text = ast.unparse(statement).splitlines()[0]
                source = ast.unparse(function)
                holder[key] = original
                if isinstance(variant, ast.Pass):
                    text = f"no {text}"
                elif original is statement:
                    text = ast.unparse(variant)
                yield f"{name}.{qualified}: {text}", original.lineno, qualified, source


def survives(name, qualified, source, items):
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        # A mutant that loops or swells for ever counts as killed.
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
        target = reduce(
            getattr, qualified.split("."), importlib.import_module(f"certgas_checker.{name}")
        )
        # Inside a class, so that `super()` compiles as it did.
        code = compile("class Mutant:\n" + textwrap.indent(source, " "), "mutant", "exec")
        for _ in "class", "function":
            code = [inner for inner in code.co_consts if isinstance(inner, CodeType)][-1]
        getattr(target, "cache_clear", lambda: None)()
        target = getattr(target, "fget", getattr(target, "func", target))
        inspect.unwrap(target).__code__ = code
        os._exit(0 if all(map(passes, items)) else 1)
    finally:
        # The script itself has failed. That must not pass for a kill.
        os._exit(0)


def passes(item):
    return not any(report.failed for report in runtestprotocol(item, log=False))


def tests_by_line(items):
    reaching, durations = defaultdict(set), {}

    def trace(frame, event, argument):
        if "certgas_checker" in frame.f_code.co_filename:
            reaching[frame.f_globals["__name__"].rpartition(".")[2], frame.f_lineno].add(item)
            return trace
        return None

    for item in items:
        exact._number.cache_clear()
        sys.settrace(trace)
        reports = runtestprotocol(item, log=False)
        sys.settrace(None)
        if any(report.failed for report in reports):
            raise SystemExit(f"{item.nodeid} fails without any mutation")
        durations[item] = sum(report.duration for report in reports)
    return {line: sorted(tests, key=durations.get) for line, tests in reaching.items()}


class Campaign:
    def __init__(self, modules):
        self.modules, self.survivors, self.count = modules, [], 0

    def pytest_runtestloop(self, session):
        reaching = tests_by_line(session.items)
        for name in self.modules:
            for label, line, qualified, source in mutants(name):
                self.count += 1
                if survives(name, qualified, source, reaching.get((name, line), [])):
                    self.survivors.append(label)
        return True


def main():
    campaign = Campaign(sys.argv[1:] or MODULES.split())
    files = [str(HERE / f"test_{name}.py") for name in TESTS.split()]
    # Without the second checker, whose one process the mutants cannot share, but with `shared`.
    options = ["-qq", "--tb=no", "--noconftest", "-p", "tests.conftest", "-k", f"not ({SLOW})"]
    status = pytest.main([*options, *files], [campaign])
    groups = tomllib.loads((HERE / "equivalent_mutants.toml").read_text(encoding="utf-8"))
    explained = {label for group in groups["equivalent"] for label in group["mutants"]}
    unexplained = [label for label in campaign.survivors if label not in explained]
    stale = [m for m in explained - set(campaign.survivors) if m.split(".")[0] in campaign.modules]
    for word, labels in ("survived", unexplained), ("listed, but did not survive", sorted(stale)):
        for label in labels:
            print(f"{word}: {label}")
    killed = campaign.count - len(campaign.survivors)
    print(f"{campaign.count} mutants: {killed} killed, {len(unexplained)} survived unexplained")
    return 1 if status or unexplained or stale else 0


if __name__ == "__main__":
    raise SystemExit(main())
