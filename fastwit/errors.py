class InputError(ValueError):
    """Input that fastwit refuses. The message names the cause."""


class InvalidMatrixError(InputError):
    """Not finite, or not Hermitian: what `on_invalid="mark"` turns into the verdict INVALID."""


class UndecidedError(RuntimeError):
    """There is no proof either way, and the answer asked for has no room to say so."""
