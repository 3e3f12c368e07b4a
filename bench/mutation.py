"""Breaks the code that decides, one small change at a time, and sees whether a test fails.

    pip install -e ".[dev,mutation]"
    python bench/mutation.py [--all] [WORD ...]

A mutant that passes every test survives. mutation_survivors.toml lists those that are harmless,
each with its reason. The exit status is 1 if any other survives, or if that list is out of date.

Most changes come from cosmic-ray's operators. Its runner would start Python anew for each mutant,
so here the tests are loaded once. Each mutant is then patched into a forked copy of the process,
which runs only the tests that reach the changed function, and stops at the first failure.
"""

import argparse
import ast
import cProfile
import gc
import inspect
import mmap
import os
import re
import signal
import sys
import textwrap
import time
import tomllib
from collections import Counter, defaultdict
from importlib import import_module
from itertools import takewhile
from operator import eq
from pathlib import Path
from typing import NamedTuple

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

ROOT = Path(__file__).resolve().parent.parent
HARMLESS = Path(__file__).with_name("mutation_survivors.toml")

_CHECKER = " ".join(
    f"certificates/test_{name}.py"
    for name in (
        "each_refusal",
        "each_kind",
        "filtered",
        "state_proofs",
        "whole_results",
        "claims_by_hand",
    )
)
_ARITHMETIC = "exact/test_arithmetic.py exact/test_exact.py"
_METHODS = "exact/test_methods.py exact/test_exact.py"
_SQUARES, _DECISIONS = "squares/test_identity.py", "engine/witnesses/test_exact_decisions.py"
_STATES = "engine/states/test_state_decisions.py"

# Each module that decides, and its tests. Where the rest only guesses, its deciding functions too.
TARGETS = {
    "certificates.checker": (_CHECKER, None),
    "squares.identity": (_SQUARES, None),
    "squares.relaxation": (
        _SQUARES,
        "_place _key _squares _reduction left_side coefficients by_block",
    ),
    "squares.monomials": (_SQUARES, "multiplicity"),
    "exact.matrix": (_ARITHMETIC, None),
    "exact.inertia": (_ARITHMETIC, None),
    "exact.polynomial": (_ARITHMETIC, None),
    "exact.surd": (_ARITHMETIC, None),
    "exact.sturm": (_ARITHMETIC, None),
    "exact.algebraic": (_ARITHMETIC, None),
    "exact.two_qubit": (_METHODS, None),
    "exact.determinant": (_METHODS, None),
    "exact.cone": (_METHODS, None),
    "exact.subdivision": (_METHODS, None),
    "exact.open_cells": (_METHODS, None),
    "exact.groebner": (_METHODS, None),
    "engine.witnesses.positivity": (_DECISIONS, "is_positive positivity"),
    "engine.witnesses.violation": (_DECISIONS, "search"),
    "exact.mixtures": (_STATES, "vector total_of remainder theorem_for _is_unentangled proves"),
    "exact.realignment": (_STATES, None),
    "exact.filters": (_STATES, None),
    "engine.states.entangling": (_STATES, "shown image realignment_witness"),
    "squares.extensions": (_STATES, "proofs_from"),
    "engine.states.fidelity": (_STATES, "fidelity_witness"),
    "engine.decision": (_STATES, "expectation"),
    "engine.optimality.slack": ("engine/optimality/test_slack_bound.py", "bound_from"),
}
# The first two read the checker's source, which a mutant leaves as it is. The others run kernels.
LEFT_OUT = "not (every_require_alone or every_refusal_comes or result_object or files_of_check)"

# Each admits a false claim, and is made by hand: the module, the function, the old and new text.
BY_HAND = [
    ("certificates.checker", "is_dominant", "z.size()", "abs(z.a)"),
    ("certificates.checker", "check_theorem", "is_semidefinite(x) and ", ""),
    ("certificates.checker", "check_mixture", "z.size()", "abs(z.a)"),
    ("certificates.checker", "check_filtered", "dims, claim.k)", "dims, 1)"),
    ("certificates.checker", "check_realignment", "claim.k ** 2", "claim.k"),
    ("certificates.checker", "is_in_the_ball", " + z.b ** 2", ""),
    ("certificates.checker", "unentangled", "u[new]", "u[_]"),
    ("squares.identity", "is_dominant", " + abs(im)", ""),
    ("exact.mixtures", "theorem_for", "(e.re, e.im)", "(e.re,)"),
    ("exact.mixtures", "Term.vector", "np.argsort(self.view.rows)", "self.view.rows"),
    ("exact.realignment", "slack_matrix", "k * m.unit", "m.unit"),
    ("squares.extensions", "proofs_from", "return None", "continue"),
]

# cosmic-ray can turn any operator into any other. These are the slips that a person would make.
_BINARY = "Add_Sub Sub_Add Mul_Add Div_Mul FloorDiv_Mul Mod_FloorDiv Pow_Mul LShift_RShift"
_COMPARISONS = "Lt_LtE LtE_Lt Gt_GtE GtE_Gt Lt_Gt Gt_Lt LtE_GtE GtE_LtE Eq_NotEq NotEq_Eq"
OPERATORS = [
    *(f"ReplaceBinaryOperator_{pair}" for pair in _BINARY.split()),
    *(f"ReplaceComparisonOperator_{pair}" for pair in _COMPARISONS.split()),
    *("ReplaceUnaryOperator_Delete_USub", "ReplaceUnaryOperator_Delete_Not", "AddNot"),
    *("ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceAndWithOr", "ReplaceOrWithAnd"),
    *("NumberReplacer", "ZeroIterationForLoop"),
]
_OPPOSITES = {"all": "any", "any": "all", "min": "max", "max": "min"}


class Unit(NamedTuple):
    """A function, a method, or an assignment at the top of a module."""

    module: str
    name: str
    source: str
    is_function: bool


class Mutant(NamedTuple):
    unit: Unit
    source: str
    name: str


def files_testing(module):
    return [ROOT / "tests" / name for name in TARGETS[module][0].split()]


def units_of(module):
    """Yields the module's units. Their source is unparsed, so layout and comments do not count."""
    found, chosen = set(), (names := TARGETS[module][1]) and names.split()
    for top in ast.parse(inspect.getsource(import_module(f"fastwit.{module}"))).body:
        owner = f"{top.name}." if isinstance(top, ast.ClassDef) else ""
        for node in top.body if owner else [top]:
            if isinstance(node, ast.FunctionDef) and (chosen is None or node.name in chosen):
                node.decorator_list = []
                node.body = node.body[ast.get_docstring(node) is not None :]
                found.add(node.name)
                yield Unit(module, owner + node.name, ast.unparse(node), True)
            elif isinstance(node, ast.Assign) and not owner and chosen is None:
                yield Unit(module, ast.unparse(node.targets[0]), ast.unparse(node), False)
    if missing := set(chosen or ()) - found:
        sys.exit(f"fastwit.{module} no longer has {', '.join(missing)}: update TARGETS")


def by_cosmic_ray(source):
    nodes = list(ast_nodes(get_ast(source + "\n")))
    for name in OPERATORS:
        operator = OperatorProvider()[name]()
        for occurrence in range(sum(len(list(operator.mutation_positions(n))) for n in nodes)):
            yield mutate_code(source + "\n", operator, occurrence)


def weakenings(node):
    """Yields what may stand for a node when a check is forgotten, which cosmic-ray never tries."""
    if isinstance(node, ast.BoolOp):
        for at in range(len(node.values)):
            rest = node.values[:at] + node.values[at + 1 :]
            yield ast.BoolOp(node.op, rest) if len(rest) > 1 else rest[0]
    elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        if node.func.id == "require":
            yield ast.Constant(None)
        elif node.func.id == "abs":
            yield node.args[0]
        elif node.func.id in _OPPOSITES:
            yield ast.Call(ast.Name(_OPPOSITES[node.func.id]), node.args, node.keywords)
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "conjugate":
        yield node.func.value


def by_weakening(source):
    lines = source.encode().splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        for other in weakenings(node):
            before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
            after = b"".join(
                [lines[node.end_lineno - 1][node.end_col_offset :], *lines[node.end_lineno :]]
            )
            yield f"{before.decode()}({ast.unparse(other)}){after.decode()}"


def by_hand(unit):
    for module, name, old, new in BY_HAND:
        if (module, name) == unit[:2]:
            if unit.source.count(old) != 1:
                sys.exit(f"{module}.{name} no longer holds {old!r} once: update BY_HAND")
            yield unit.source.replace(old, new)


def shared_length(first, second):
    return len(list(takewhile(bool, map(eq, first, second))))


def change_between(old, new):
    """Spells a change as "before «old → new» after", with a few words of its own line around it."""
    old, new = (re.findall(r"\w+|[<>=!/*]+|\s+|.", text) for text in (old, new))
    start = shared_length(old, new)
    end = shared_length(old[start:][::-1], new[start:][::-1])
    before = "".join(old[:start]).rsplit("\n", 1)[-1].lstrip()[-28:]
    after = "".join(old[len(old) - end :]).split("\n")[0][:20]
    taken, put = ("".join(words[start : len(words) - end]) for words in (old, new))
    taken, put = (textwrap.shorten(text, 70, placeholder="…") for text in (taken, put))
    return f"{before}«{taken} → {put}»{after}".strip()


def mutants_of(unit):
    """Yields the unit's mutants. A name holds no line number, so it outlasts edits elsewhere."""
    texts = [*by_hand(unit), *by_cosmic_ray(unit.source), *by_weakening(unit.source)]
    names = Counter()
    for source in dict.fromkeys(ast.unparse(ast.parse(text)) for text in texts):
        name = f"{unit.module.split('.')[-1]}.{unit.name}: {change_between(unit.source, source)}"
        if "strict=«" in name:  # zip's strict only adds an error, where lengths differ
            continue
        names[name] += 1
        yield Mutant(unit, source, name if names[name] == 1 else f"{name} #{names[name]}")


def function_of(unit):
    """Returns the plain function behind a unit, beneath any decorator."""
    found = import_module(f"fastwit.{unit.module}")
    for part in unit.name.split("."):
        found = vars(found)[part]
    for wrapped in ("fget", "func", "__func__", "__wrapped__"):
        found = getattr(found, wrapped, found)
    return found


def patch_in(mutant):
    """Changes the function in place, so that every module which imported it runs the mutant."""
    names = vars(import_module(f"fastwit.{mutant.unit.module}"))
    if not mutant.unit.is_function:
        constants = [unit for unit in units_of(mutant.unit.module) if not unit.is_function]
        later = constants[constants.index(mutant.unit) + 1 :]  # they may be made from this one
        exec("\n".join([mutant.source, *(unit.source for unit in later)]), names)
        return
    made = {}
    exec(mutant.source, names, made)
    (changed,), function = made.values(), function_of(mutant.unit)
    function.__code__, function.__defaults__ = changed.__code__, changed.__defaults__


class Runner:
    """A pytest plugin that takes over the running of tests."""

    def __init__(self, mutants):
        self.mutants, self.survivors, self.timed_out = mutants, [], 0
        self.seconds, self.reaching = {}, defaultdict(list)
        self.in_child, self.current = False, mmap.mmap(-1, 4)  # a child writes its test's index

    def pytest_runtest_makereport(self, call):
        if self.in_child and call.excinfo:
            os._exit(1)

    def run_test(self, item):
        item.ihook.pytest_runtest_protocol(item=item, nextitem=item.session)

    def survey(self, item):
        """Notes which functions a test reaches, and then how long it takes."""
        with cProfile.Profile(builtins=False) as profile:
            self.run_test(item)
        reached = [entry.code for entry in profile.getstats()]
        for key in {*reached, *(code.co_filename for code in reached)}:
            self.reaching[key].append(item)
        start = time.process_time()
        self.run_test(item)
        self.seconds[item] = time.process_time() - start

    def first_failure(self, mutant, items):
        """Returns the first test that fails or hangs on the mutant, or None."""
        if not items:
            return None
        if not (child := os.fork()):
            try:
                self.in_child = True
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                for at, item in enumerate(items):
                    self.current[:] = at.to_bytes(4)
                    # The limit is on processor time, so that a busy machine kills no mutant.
                    signal.setitimer(signal.ITIMER_PROF, 0.2 + 4 * self.seconds[item])
                    if not at and mutant:
                        patch_in(mutant)
                    self.run_test(item)
                os._exit(0)
            finally:
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        self.timed_out += status == -signal.SIGPROF
        return items[int.from_bytes(self.current)] if status else None

    def tests_of(self, unit):
        """Returns those of its module's tests that reach a unit, the quickest first."""
        file = import_module(f"fastwit.{unit.module}").__file__
        reaching = self.reaching[function_of(unit).__code__ if unit.is_function else file]
        own = files_testing(unit.module)
        return sorted((item for item in reaching if item.path in own), key=self.seconds.get)

    def pytest_runtestloop(self, session):
        for item in session.items:
            self.survey(item)
        if session.testsfailed:
            pytest.exit("the tests must pass before any change is made", 2)
        gc.freeze()  # or each child would copy the memory that its collector visits
        for unit in dict.fromkeys(mutant.unit for mutant in self.mutants):
            # A control: patching in the unchanged text must fail no test.
            items, start = self.tests_of(unit), time.perf_counter()
            if failed := self.first_failure(Mutant(unit, unit.source, ""), items[:3]):
                pytest.exit(f"{failed.nodeid} fails on an unchanged {unit.name}", 2)
            for mutant in (mutant for mutant in self.mutants if mutant.unit == unit):
                if killer := self.first_failure(mutant, items):
                    items.insert(0, items.pop(items.index(killer)))  # it may kill the next one too
                else:
                    self.survivors.append(mutant)
            seconds = time.perf_counter() - start
            print(f"{seconds:5.1f} s  {unit.module}.{unit.name}", file=sys.__stderr__)
        return True


def listed_as_harmless():
    groups = tomllib.loads(HARMLESS.read_text("utf-8"))["harmless"]
    return {name for group in groups if group["why"] for name in group["mutants"]}


def report(mutants, survivors, is_whole_run):
    """Prints the counts, and what the list of harmless mutants lacks or has too much of."""
    harmless = listed_as_harmless()
    made, left = (Counter(mutant.unit.module for mutant in each) for each in (mutants, survivors))
    print(f"\n{'module':<28}{'mutants':>8}{'survive':>8}")
    for module, count in [*made.items(), ("all", len(mutants))]:
        print(f"{module:<28}{count:>8}{len(survivors) if module == 'all' else left[module]:>8}")
    alive = [mutant.name for mutant in survivors]
    judged = harmless if is_whole_run else harmless & {mutant.name for mutant in mutants}
    faults = [f"survives: {name}" for name in alive if name not in harmless]
    faults += [f"listed, but does not survive: {name}" for name in sorted(judged - set(alive))]
    print("\n".join(faults) or "every survivor is listed as harmless")
    return int(bool(faults))


def main():
    parser = argparse.ArgumentParser(description="Tests the tests of the code that decides.")
    parser.add_argument("words", nargs="*", help="only modules or functions with one in the name")
    parser.add_argument("--all", action="store_true", help="try the listed survivors again too")
    arguments = parser.parse_args()
    words = arguments.words
    os.chdir(ROOT)
    units = [unit for module in TARGETS for unit in units_of(module)]
    if lost := {row[:2] for row in BY_HAND} - {unit[:2] for unit in units}:
        sys.exit(f"{lost} is not among TARGETS: update BY_HAND")
    units = [u for u in units if not words or any(word in f"{u.module}.{u.name}" for word in words)]
    mutants = [mutant for unit in units for mutant in mutants_of(unit)]
    # A survivor runs every test that reaches it, so the known ones would take most of the time.
    spared = set() if arguments.all else listed_as_harmless()
    runner = Runner([mutant for mutant in mutants if mutant.name not in spared])
    files = dict.fromkeys(str(file) for unit in units for file in files_testing(unit.module))
    without = ("cacheprovider", "logging", "benchmark", "faulthandler", "warnings")
    options = ["-qq", "--capture=sys", *(f"-pno:{plugin}" for plugin in without)]
    if status := pytest.main([*options, "-k", LEFT_OUT, *files], [runner]):
        return int(status)
    print(f"{runner.timed_out} mutants were stopped for taking too long")
    untried = [mutant for mutant in mutants if mutant.name in spared]
    print(f"{len(untried)} listed survivors were not tried again")
    return report(mutants, untried + runner.survivors, not words)


if __name__ == "__main__":
    sys.exit(main())
