"""What `check` advises: a `tol` or a `level` that would change a verdict, or settle one."""

from gmpy2 import mpq

from fastwit.engine.minimum.enclosing import spectral_bound
from fastwit.engine.witnesses.case import Case
from fastwit.exact.rationals import in_digits, one_digit_above
from fastwit.verdict import Verdict


def suggested_tol(case: Case) -> float | None:
    """Returns a `tol` that proves an undecided matrix block-positive.

    For a decided one, returns a `tol` that changes the verdict if the rounding of its typed digits
    can explain that verdict, and otherwise None.
    """
    given = case.batch.only
    if case.verdict == Verdict.UNDECIDED:
        lowest = min(case.minimum.lower, -case.shifted.epsilon) / given.scale
        return one_digit_above(max(-lowest * mpq(101, 100), mpq(1, 2**40)))
    if not (rounding := given.typing_error) or case.verdict == Verdict.POSITIVE:
        return None
    is_witness = case.verdict == Verdict.WITNESS
    lowest = spectral_bound(case.shifted.h) if is_witness else case.minimum.lower
    return one_digit_above(-lowest / given.scale) if -rounding <= lowest < 0 else None


def suggested_level(case: Case) -> int | None:
    """Returns the next level for an undecided matrix, if there is one and it can run."""
    if case.verdict != Verdict.UNDECIDED:
        return None
    x, question = case.shifted.matrix, case.question
    return case.options.effort.levels.worth_naming(x, question)


def advice(case: Case) -> str | None:
    """Says what is known of μ for an undecided matrix, and what would settle it."""
    if case.verdict != Verdict.UNDECIDED:
        return None
    low, high = (in_digits(end, 3) if end else "0" for end in case.minimum[:2])
    known = f"μ is between about {low} and {high}; tol={suggested_tol(case):g} would accept it"
    level = suggested_level(case)
    return f"{known}, and level={level} may decide it as it is" if level else known
