"""Finds the words, values and errors in a table: by title, and by position if it has no titles."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from fastwit.errors import InputError
from fastwit.measured.cells import OUTCOME, RAW_COUNTS, as_observable, carries_error

Places: TypeAlias = dict[str, int]
ROLES = "word", "value", "error"
_TITLES = (
    r"(pauli)?(word|string)|pauli|observable|obs|operator|op|setting|basis|name|label|term"
    r"|measurement|correlator|stabili[sz]er",
    r"(measured|mean|exp|expectation)?val(ue)?|expectation|expect|mean|average|avg|ev|e"
    r"|estimate|result|measured|correlation",
    r"(std|standard)?err(or)?(bar)?|se|sem|sigma|σ|std|stdev|stddev|sd|standarddeviation"
    r"|uncertainty|unc|delta|δ|±",
)
_SHOTS = r"(n|num|numberof)?(shots|samples|counts)|n"
# Only shots and these are passed over. Any other column, such as `qubits`, may change a meaning.
LABELS = r"id|no|nr|date|time(stamp)?|comments?|notes?|remarks?|ideal|theory|predicted"


def _bare(title: Any) -> str:
    """Returns a title without its case and punctuation. The title of an index becomes empty."""
    return re.sub(r"[\s_.#-]|^index$|^unnamed: ?\d+$", "", str(title).lower())


def role(title: Any, chosen: Sequence[str] = ()) -> str | None:
    """Returns which of ROLES a title names, if any. `chosen` replaces the usual titles."""
    patterns = [re.escape(_bare(name)) for name in chosen] or [f"(?:{t})s?" for t in _TITLES]
    return next((ROLES[at] for at, p in enumerate(patterns) if re.fullmatch(p, _bare(title))), None)


def counts_up(cells: Sequence[Any]) -> bool:
    """Tells whether the cells are 0, 1, 2, … or 1, 2, 3, …."""
    return any(all(str(c) == str(n) for n, c in enumerate(cells, start)) for start in (0, 1))


def find_columns(titles: list[str], rows: list[Any], chosen: Sequence[str], way_on: str) -> Places:
    """Returns the place of each role's column. A refusal ends with the advice `way_on`."""
    columns = list(zip_longest(*rows, fillvalue=""))
    word = next((at for at, cells in enumerate(columns) if any(map(as_observable, cells))), 0)
    named = [title for title in map(_bare, titles) if title]
    if not chosen and all(title == str(n) for n, title in enumerate(named)):  # pandas' 0, 1, 2
        if (word, len(columns)) == (1, 2):
            return {"word": 1, "value": 0}
        is_indexed = all(counts_up(cells) or set(cells) == {""} for cells in columns[:word])
        if len(columns) > word + 3 or not (is_indexed or titles):
            raise InputError(f"it has {len(columns)} columns and no titles: {way_on}; {RAW_COUNTS}")
        return dict(zip(ROLES, range(word, len(columns)), strict=False))
    roles = [role(title, chosen) for title in titles]
    if "word" not in roles and None in roles[word : word + 1] and not (chosen and titles[word]):
        roles[word] = "word"
    if twice := [name for name in ROLES if roles.count(name) > 1]:
        raise InputError(f"two columns could hold the {twice[0]}: {way_on}")
    found = {name: at for at, name in enumerate(roles) if name}
    if missing := [t for t, name in zip(chosen, ROLES, strict=False) if name not in found]:
        raise InputError(f"no column is titled `{missing[0]}`, among {', '.join(titles)[:200]}")
    values = [row[at] for row in rows for at in range(len(row)) if at == found.get("value")]
    has_error = "error" in found or any(map(carries_error, values))
    for at, (title, cells) in enumerate(zip(titles, columns, strict=False)):
        is_index = not _bare(title) and at < min(found.values(), default=0)
        if chosen or roles[at] or is_index or all(str(cell) == "" for cell in cells):
            continue
        if "value" not in found and (OUTCOME.search(title) or "count" in title.lower()):
            raise InputError(RAW_COUNTS)
        if not re.fullmatch(f"{_SHOTS}|{LABELS}", _bare(title)):
            doubt = "may change what a row means" if has_error else "might be the standard error"
            doubt = doubt if "value" in found else "might be the value"
            raise InputError(f"`{title[:40] or f'column {at + 1}'}` {doubt}: {way_on}")
        if "value" in found and not has_error and re.fullmatch(_SHOTS, _bare(title)):
            raise InputError("give each value e its standard error: √((1 - e²)/n) for n shots")
    if missing := [name for name in ROLES[:2] if name not in found]:
        raise InputError(f"no column holds the {missing[0]}s: {way_on}")
    return found
