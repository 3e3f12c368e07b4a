"""A quoted cell may hold line breaks, and nothing inside it is a row."""

import csv
import io
import random
from pathlib import Path

import numpy as np
import pytest

import fastwit
from fastwit.io.text.records import by_records
from fastwit.measured.tables import read_measured
from running import run

SWAP = np.eye(4)[[0, 2, 1, 3]]
ROWS = "1,0,0,0\n0,0,1,0\n0,1,0,0\n0,0,0,1\n"
OTHER_ROWS = ROWS.replace("1", "7")
VALUES = "XX,0.6,0.02\nZZ,0.3,0.03\n"


def load(text, **options):
    return np.asarray(fastwit.load(io.StringIO(text), **options))


def test_a_row_inside_a_note_shows_no_entanglement():
    table = Path(__file__).parents[2] / "data" / "troubles" / "line_break_in_note.csv"
    assert "these values do not show entanglement" in run("detect", "--measured", table).stdout


@pytest.mark.parametrize("mark", ",;\t| ")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_records_are_those_of_the_csv_module(mark, quoting):
    rng = random.Random(1)
    pieces = ["a", "0.5", "XX", "\n", "\n", '"', mark, "5 ", "x#"]
    for _ in range(300):
        notes = ["n" + "".join(rng.choices(pieces, k=rng.randrange(6))) for _ in range(12)]
        rows = [["XX", "0.5", "0.1", *notes[at : at + 2]] for at in range(0, 12, 2)]
        csv.writer(
            file := io.StringIO(), delimiter=mark, quoting=quoting, lineterminator="\n"
        ).writerows(rows)
        lines, at = by_records(file.getvalue()).text.split("\n"), 0
        for row in rows:
            found = next(csv.reader([lines[at]], delimiter=mark))
            assert found == [cell.replace("\n", " ") for cell in row]
            at += 1 + "".join(row).count("\n")
        assert len(lines) == at + 1


@pytest.mark.parametrize("mark", ",;\t ")
@pytest.mark.parametrize(
    "table",
    [
        'word,value,error,note\nXX,0.6,0.02,"old:\nYY,-0.5,0.02\n"\nZZ,0.3,0.03,ok',
        'word,value,error,note\nXX,0.6,0.02,"a ""b""\nYY,-0.5,0.02\n# 5"\nZZ,0.3,0.03,ok',
        'note,word,value,error\n"old\nx,YY,-0.5,0.02\nrun",XX,0.6,0.02\nok,ZZ,0.3,0.03',
        'word,value,error,note,remark\nXX,0.6,0.02,5","old\nYY,-0.5,0.02"\nZZ,0.3,0.03,a,b',
        'word,value,error,note\nXX,0.6,0.02,"""old\nYY,-0.5,0.02\n"""\nZZ,0.3,0.03,ok',
        'word,value,"standard\nerror"\n' + VALUES,
        '"discarded:\nYY,-0.5,0.02"\n' + VALUES,
    ],
)
def test_measured_values(table, mark):
    assert read_measured(table.replace(",", mark)).values == read_measured(VALUES).values


def test_a_commented_row_keeps_its_note():
    assert list(read_measured('#XY,0.1,0.02,"old:\nYY,-0.5,0.02"\n' + VALUES).values) == [
        "XX",
        "ZZ",
    ]


@pytest.mark.parametrize("count", [1, 300])
@pytest.mark.parametrize("start", ['"', 'note,"', '"# '])
def test_matrices_inside_a_note(count, start):
    note = f'{start}an earlier run\n{OTHER_ROWS * count}was discarded"\n'
    found = load(ROWS * count + note + ROWS)
    assert np.array_equal(found, [SWAP] * (count + 1))


def test_labels_and_titles_with_line_breaks():
    labelled = "".join(f'"row\n{k}",{row}\n' for k, row in zip("abcd", ROWS.split(), strict=True))
    assert np.array_equal(load(labelled).reshape(4, 4), SWAP)
    titles = ",".join(f'"entry\n{k}"' for k in range(16))
    flat = ",".join(ROWS.split()) + "\n"
    assert np.array_equal(load(f"{titles}\n{flat * 2}", layout="rows"), [SWAP] * 2)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ((",".join(ROWS.split()) + "\n") * 2, {"layout": "rows"}),
        (ROWS.replace(",", ",0,").replace("\n", ",0\n") * 2, {"layout": "interleaved"}),
        ("1\n0\n0\n1\n", {"ket": True}),
    ],
)
def test_wide_tables_and_kets(rows, options):
    note = f'"# discarded\n{rows.replace("1", "7")}# until here"\n'
    assert np.array_equal(load(note + rows, **options), load(rows, **options))


@pytest.mark.parametrize(
    "note",
    ['"an old one\nXX + YY\nwas wrong"', 'note,"old:\nXX + YY"', 'note,"old\n[1 0 0 0]\nrow"'],
)
def test_pauli_terms_inside_a_note(note):
    assert np.array_equal(load(f"{note}\nII + ZZ"), load("II + ZZ"))


def test_a_quoted_sum_may_run_over_lines():
    assert np.array_equal(load('"II + XX\n + ZZ"'), load("II + XX + ZZ"))


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ('# a 2" lens', '# a 3" lens'),
        ('The lens is 2"', 'The mirror is 3"'),
        ('# he said, "take this', '# and no other"'),
        ('He said "take this', '# and no other"'),
        ('"Best run', '# a lens of 2"'),
        ('"Best run', 'From the "blue" book'),
        ('Run 5 "best', ""),
        ('"""Our run.\nIt was good.\n"""', '"""\nThe end.\n"""'),
        ('print("the run ")', 'print("", end)'),
    ],
)
def test_quotes_in_titles_and_comments_open_no_cell(above, below):
    assert np.array_equal(load(f"{above}\n{ROWS}{below}").reshape(4, 4), SWAP)
    assert list(read_measured(f"{above}\n{VALUES}{below}").values) == ["XX", "ZZ"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ('XX,0.6,0.02,"old:\nYY,-0.5,0.02\n', "line 4: a quote .* is never closed"),
        ('XX,0.6,0.02,"old:\nYY,-0.5,0.02\nZZ,0.3,0.03,"ok"', "line 4: a quote .* never closed"),
        ('XX,0.6,0.02,"\nYY,-0.5,0.02,"\n', "line 4: its quote may be a ditto mark"),
        ('XX,0.6,0.02,"a\nb"\nYY,,0.02,c\n', "line 6: YY has no value"),
    ],
)
def test_refusals_name_the_line_of_the_file(rows, cause):
    with pytest.raises(fastwit.InputError, match=cause):
        read_measured(f'word,value,error,note\nXY,0.1,0.02,"a\nb"\n{rows}')


def test_an_open_quote_in_the_last_row_hides_nothing():
    table = 'word,value,error,note\nXX,0.6,0.02,a\nZZ,0.3,0.03,"ok\n'
    assert list(read_measured(table).values) == ["XX", "ZZ"]


def test_a_matrix_below_a_note_keeps_its_lines():
    with pytest.raises(fastwit.InputError, match="line 5: ragged"):
        load('"our\nbest\nrun"\n' + ROWS.replace("0,0,1,0", "0,0,1"))
