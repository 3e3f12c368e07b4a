"""The form of a plan: all that differs from one kind of question to another.

The plans themselves are in the planning.py of witnesses/ and of states/.
"""

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from fastwit.engine.decision import Decision, Witness
from fastwit.engine.effort import Effort
from fastwit.exact.matrix import ExactMatrix
from fastwit.inputs.sources import Rounded
from fastwit.question import Question
from fastwit_kernels.lanes import Rows

if TYPE_CHECKING:
    from fastwit.engine.cascade import Cascade
    from fastwit.engine.minimum.enclosing import MinimumPlan


class Setting(NamedTuple):
    """All that a stage may depend on."""

    question: Question
    effort: Effort = Effort()
    exact_input: bool = True  # whether the doubles are the caller's numbers, and not roundings
    is_bulk: bool = False  # whether the batch is long enough to repay compiling a quicker kernel


# A stage runs a kernel on the rows of a chunk that are still open, and writes the code of each row
# that it settles. For a single matrix the chunk has a list of `findings`, to which the stage adds
# what its proof rests on, such as the violating state. The certificate is then made from that.
Stage: TypeAlias = Callable[[Rounded, Rows], None]
# Makes a stage ready, which loads its kernel. Returns None if the stage has no use in a setting.
Maker: TypeAlias = Callable[[Setting], Stage | None]
# Decides X = H + εI in exact arithmetic, or returns None to pass X on to the next method.
ExactMethod: TypeAlias = Callable[[ExactMatrix, Question, Effort], Decision | None]
# Makes a Decision of a kernel's code, from the question and the kernel's finding, if it had one.
Meaning: TypeAlias = Callable[[Question, Any], Decision]
# Yields witnesses that may be negative on the state X, the likeliest first.
Finder: TypeAlias = Callable[[ExactMatrix, Question, Effort], Iterator[Witness]]


class Tier(NamedTuple):
    """Stages of about one cost. A whole batch goes through one tier before the next."""

    stages: tuple[Maker, ...]
    entries: int = 1 << 23  # of all the matrices in a chunk, which should take under a second


class Plan(NamedTuple):
    """How one kind of question is answered. The first stage or method to prove anything decides."""

    tiers: tuple[Tier, ...]  # the first is quick, and finds any matrix that is invalid
    methods: tuple[ExactMethod, ...]
    # Whether the methods decide every matrix. They are then exact arithmetic, which holds the GIL.
    is_complete: bool = False
    # Whether they take only a millisecond. Kernels then keep no findings, and are not even loaded
    # for one matrix of exact numbers.
    is_quick: bool = False
    # The methods that only repeat the stages, and so need not run on what those have left open.
    repeats: tuple[ExactMethod, ...] = ()
    # For witnesses:
    meanings: Mapping[int, Meaning] = MappingProxyType({})  # by the code that a stage writes
    minimum: "MinimumPlan | None" = None
    is_weakly_optimal: Callable[["Cascade", ExactMatrix, mpq], bool | None] | None = None
    mesh_tiers: tuple[Tier, ...] = ()  # in place of `tiers`, under method="mesh"
    # For states:
    finders: tuple[Finder, ...] = ()  # those that need no solver, for a better witness
    has_hierarchy: bool = False
    tells_ppt: bool = True  # whether a state is PPT just if its code is not ENTANGLED or INVALID
