"""What a file holds beside its matrices: the dims that it states, and all that is passed over."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from fastwit.errors import InputError, printable
from fastwit.inputs.dims import equal_factors_are_a_guess, read_dims
from fastwit.inputs.matrices import Matrices, common_dims
from fastwit.io import stated_dims
from fastwit.io.stated_dims import CERTAIN, MENTIONED, PARTY, Factors, StatedDims

_LONGEST_SHOWN = 60
_NUMBER = re.compile(r"[0-9]++(?:\.[0-9]*+)?+(?:[eE][+-]?[0-9]++)?+|(?<!\w)\.[0-9]++")
_DATE_OR_TIME = re.compile(
    r"(?<![0-9])(?:[0-9]{4}(?:-[0-9]{2}){2}|[0-9]{1,2}(?::[0-9]{2}){2}|(?:[0-9]{1,2}[./]){2}[0-9]++)"
)
_CALL = re.compile(r"\w[(\[][^\W\d]")
_MULTIPLIES = re.compile(
    r"(?:(?:overall|common|global)[ _])?(?:scal(?:e|ing)(?:[ _]?factor)?|(?:pre)?factor|multiplier"
    r"|coeff(?:icient)?|denominator|divisor|sign)",
    re.IGNORECASE,
)
_ADDS = re.compile(
    r"(?:(?:overall|common|global|identity|add)[ _]?)?(?:shift|offset)", re.IGNORECASE
)


def rescales(name: str, value: str) -> bool:
    """Tells whether a setting such as `scale = 2` plainly scales or shifts the matrix beside it."""
    neutral = 1 if _MULTIPLIES.fullmatch(name) else 0 if _ADDS.fullmatch(name) else None
    if neutral is None or not re.fullmatch(r"[-+(]*+(?:\.?[0-9]|sqrt)\S*+(?: [-+*/].*)?", value):
        return False
    return not (_NUMBER.fullmatch(value.lstrip("+-" if neutral == 0 else "+"))) or (
        float(value.lstrip("+-")) != neutral
    )


def _shortened(text: str) -> str:
    text = " ".join(text[: 4 * _LONGEST_SHOWN].split())
    return printable(text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 1]}…")


def _divisors_in(text: str, order: int) -> frozenset[int]:
    """Returns the factors of the order among a text's numbers, unless those just count the rows."""
    text = _DATE_OR_TIME.sub(" ", unicodedata.normalize("NFKC", text))
    numbers = set(map(float, _NUMBER.findall(text)))
    if numbers.issuperset(range(1, order)):
        return frozenset()
    return frozenset(d for d in range(2, order) if d in numbers and order % d == 0)


@dataclass
class Notes:
    """Gathers dims and unused text while a file is read. `added_to` judges them at the end."""

    stated: dict[StatedDims, str] = field(default_factory=dict)  # dims, and the text that gave them
    # Each unused text, with the dims that it states. It is not listed if those dims are used.
    passed_over: dict[str, Sequence[StatedDims]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)  # lines that turned out to be factors or labels
    # Names and values that are searched for unequal factors of the order, if no dims are stated.
    clues: list[tuple[str, object]] = field(default_factory=list)
    parties: dict[str, tuple[int, str]] = field(default_factory=dict)  # "A": (2, "dA = 2")
    dims_doubt: str | None = None
    map_form: str | None = None
    asked: set[str] = field(default_factory=set)  # as in Matrices

    def read(self, text: str, is_passed_over: bool = False) -> None:
        """Notes any dims in a line. `is_passed_over` lists the line, unless its dims are used."""
        stated = stated_dims.stated_factors(text)
        for party, count in PARTY.findall(text):
            self.parties["AB"[party in "Bb2"]] = int(count), text
            pair = tuple(self.parties[key][0] for key in sorted(self.parties))
            stated.append(StatedDims((pair,), CERTAIN if len(pair) == 1 else stated_dims.KEYED))
            for _, line in self.parties.values():
                if line != text and len(pair) == 2 and line in self.passed_over:
                    self.passed_over[line] = stated
        for each in stated:
            self.stated.setdefault(each, text)
        self.clues.append((text, ""))
        if is_passed_over:
            self.passed_over[text] = () if _CALL.search(text) else stated

    def state(self, name: str, rows: Sequence[Sequence[int]], certainty: int) -> None:
        """Notes the dims that a key or a variable holds."""
        self.stated.setdefault(stated := StatedDims(tuple(map(tuple, rows)), certainty), name)
        self.passed_over[name] = [stated]
        self.clues.append((name, rows))

    def read_labels(self, labels: Sequence[str]) -> bool:
        """Notes the dims that the labels of rows or columns spell, and tells whether they do."""
        if factors := stated_dims.labelled_factors(labels):
            self.stated.setdefault(StatedDims((factors,), MENTIONED), ", ".join(labels))
        return bool(factors)

    def pass_over(self, name: str, value: object = "") -> None:
        """Notes a key or a variable that is not used."""
        self.passed_over.setdefault(name, ())
        self.clues.append((name, value))

    def _readings(self, order: int, count: int) -> set[Factors]:
        """Returns the stated dims that fit. For one matrix, a `dims` key overrules a title."""
        keyed, mentioned = set[Factors](), set[Factors]()
        for stated in self.stated:
            (keyed if stated.certainty > MENTIONED else mentioned).update(
                stated.readings(order, count)
            )
        if count == 1 and not keyed and len(mentioned) > 1:
            self.dims_doubt = "it mentions both {} and {}".format(*sorted(mentioned))
            return set()
        return keyed if count == 1 and keyed else keyed | mentioned

    def _unequal_factors(self, order: int) -> Iterator[str]:
        """Yields the places in the file that hold unequal factors of the order, in words."""
        for stated, text in self.stated.items():
            d, *others = stated.rows[0] if len(stated.rows) == 1 and stated.rows[0] else (0,)
            is_lone_factor = not others and 1 < d < order and order % d == 0 and d * d != order
            if is_lone_factor and stated.certainty == CERTAIN:
                yield f"{_shortened(text)!r} gives a factor of {d}"
        kinds = defaultdict[str, dict[str, frozenset[int]]](dict)
        for name, value in self.clues:
            text = f"{name} = {value}" if value != "" else name
            kinds[_NUMBER.sub("", name)][text] = _divisors_in(text, order)
        pooled = dict[int, str]()
        for kind in kinds.values():
            for text, divisors in kind.items():
                # Many alike, such as "run 1", "run 2", ..., are counters: each is judged alone.
                places = pooled if len(kind) <= 2 else {}
                places.update(dict.fromkeys(divisors, text))
                for d in sorted(divisors):
                    if d * d != order and order // d in places:
                        shown = map(
                            repr, map(_shortened, dict.fromkeys([places[order // d], text]))
                        )
                        low, high = sorted([d, order // d])
                        yield f"it has {low} and {high} in {' and '.join(shown)}"

    def added_to(self, matrices: Matrices) -> Matrices:
        """Returns the matrices with their dims, and with what was passed over."""
        order, count = matrices.shape[-1], math.prod(matrices.shape[:-2])
        readings = self._readings(order, count)
        many = sorted(factors for factors in readings if len(factors) > 2)
        if len(many) > 1:
            raise InputError(f"the dims disagree: {many[0]} and {many[1]}")
        dims = common_dims([read_dims(factors) for factors in readings if len(factors) == 2])
        if not (dims or self.dims_doubt) and equal_factors_are_a_guess(order):
            self.dims_doubt = next(self._unequal_factors(order), None)
        names = set(matrices.names or ()) if self.passed_over else ()
        passed_over = [
            _shortened(text)
            for text, stated in self.passed_over.items()
            if text not in self.used
            and not (text in names and (text.isidentifier() or (count > 1 and "=" not in text)))
            and not any(readings & each.readings(order, count) for each in set(stated))
        ]
        return matrices.described(
            dims=dims,
            factors=many[0] if many else None,
            dims_doubt=None if dims else self.dims_doubt,
            map_form=self.map_form,
            asked=tuple(sorted(self.asked)),
            passed_over=tuple(dict.fromkeys(passed_over)),
        )
