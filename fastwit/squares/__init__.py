"""Sums of squares. Everything here guesses, but for identity.py, factors.py and projectors.py.

For a product vector ψ, <ψ|X|ψ> is a polynomial in the factors' components and their conjugates. If
it is a sum of squared moduli, X is block-positive. docs/squares.md gives the mathematics, and
proving.py the order of the steps. These words hold throughout the package:

- At level ℓ, the polynomial is first multiplied by |w|^(2ℓ-2), for the smallest factor's state w.
- A monomial is a product of components. It is plain if none of them is conjugated.
- A block is a list m of monomials with a positive matrix Q, its Gram matrix (`gram`). It stands for
  the squares m†Qm.
- The margin t of a guess is the multiple of I that X could lose, with the guess still a proof.
- The solver is that of solver.py, for semidefinite programs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# The one door. The rest of fastwit calls these, and otherwise imports only levels.py and the type
# in identity.py. Each loads SciPy, and most load QICS, so each is imported when it is first used.
if TYPE_CHECKING:
    from fastwit.squares.boundary import short_columns
    from fastwit.squares.descent import (
        FoundWitness,
        on_face,
        with_room,
        witness_search,
    )
    from fastwit.squares.extensions import Nearest, nearest, nearest_state, witnesses
    from fastwit.squares.factors import Factors
    from fastwit.squares.pairings import (
        paired_witnesses,
        pairing_by_descent,
        pairing_by_solver,
        pairing_shortfall,
    )
    from fastwit.squares.proving import from_split, prove, prove_positive, shortfall, shortfall_at
    from fastwit.squares.states import ppt_states
    from fastwit.squares.subtracting import cover, subtractions

__all__ = [
    "Factors",
    "FoundWitness",
    "Nearest",
    "cover",
    "from_split",
    "nearest",
    "nearest_state",
    "on_face",
    "paired_witnesses",
    "pairing_by_descent",
    "pairing_by_solver",
    "pairing_shortfall",
    "ppt_states",
    "prove",
    "prove_positive",
    "short_columns",
    "shortfall",
    "shortfall_at",
    "subtractions",
    "with_room",
    "witness_search",
    "witnesses",
]
# The quickest to load come first.
_BEHIND = "boundary", "proving", "states", "descent", "pairings", "extensions", "subtracting"


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(name)
    modules = (import_module(f"{__name__}.{module}") for module in _BEHIND)
    globals()[name] = next(getattr(module, name) for module in modules if hasattr(module, name))
    return globals()[name]
