"""The byte that a stage writes for a matrix: its verdict, plus the stage that proved it."""

NOT_BLOCK_POSITIVE, WITNESS, POSITIVE, UNDECIDED, INVALID = range(5)
VERDICT_MASK = 7

INPUT, PROBE, POSITIVITY, CONE, INTEGERS, DOUBLE_DOUBLE, MESH, SUBDIVISION, SPLIT, EXACT = range(
    0, 80, 8
)

# The three codes of a matrix that is not decided yet.
# Valid input, and nothing proved: the next kernel takes it.
OPEN = INPUT + UNDECIDED
# Rounding hides whether it is Hermitian enough, or positive: no other kernel may take it.
NEEDS_EXACT = EXACT + UNDECIDED
# A search stayed far from any violation, and the exact path has nothing else to try.
GIVEN_UP = PROBE + UNDECIDED

# States have verdicts and stages of their own, but share UNDECIDED, INVALID, INPUT and EXACT.
# A state is ENTANGLED if a partial transpose shows it, and otherwise ENTANGLED_OTHERWISE.
ENTANGLED, SEPARABLE, ENTANGLED_OTHERWISE = range(3)
TRANSPOSE, REALIGNMENT, FIT = range(80, 104, 8)
DESCENT = 104  # for both kinds of question
WITNESS_STAGES = {
    "input": INPUT,
    "probe": PROBE,
    "positivity": POSITIVITY,
    "cone": CONE,
    "integers": INTEGERS,
    "double-double": DOUBLE_DOUBLE,
    "mesh": MESH,
    "subdivision": SUBDIVISION,
    "split": SPLIT,
    "descent": DESCENT,
    "exact": EXACT,
}
STATE_STAGES = {
    "input": INPUT,
    "transpose": TRANSPOSE,
    "realignment": REALIGNMENT,
    "fit": FIT,
    "descent": DESCENT,
    "exact": EXACT,
}
