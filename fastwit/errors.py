class InputError(ValueError):
    """Input that fastwit refuses. The message names the cause."""


class InvalidMatrixError(InputError):
    """Not finite, or not Hermitian: what `on_invalid="mark"` turns into the verdict INVALID."""
