"""The byte that a stage writes for a matrix: its verdict, plus the stage that proved it."""

NOT_BLOCK_POSITIVE, WITNESS, POSITIVE, UNDECIDED, INVALID = range(5)
VERDICT_MASK = 7

STAGE_NAMES = ("input", "probe", "positivity", "cone", "mesh", "exact")
INPUT, PROBE, POSITIVITY, CONE, MESH, EXACT = range(0, 8 * len(STAGE_NAMES), 8)

# Valid input, and nothing proved yet: the next stage takes it.
OPEN = INPUT + UNDECIDED
# Rounding hides whether it is Hermitian enough: only the exact path may take it.
UNCHECKED = EXACT + UNDECIDED
