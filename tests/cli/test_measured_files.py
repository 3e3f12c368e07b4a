"""`fastwit detect --measured`, on files as people save them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from running import refusal, run, run_checker, run_json

ROWS = [{"word": "XX", "value": 0.9, "error": 0.02}, {"word": "ZZ", "value": -0.8, "error": 0.03}]
FRAME = pd.DataFrame(ROWS)
FRAMES = FRAME, FRAME.set_index("word"), FRAME.set_axis([7, 3]), pd.DataFrame(FRAME.to_numpy())
TROUBLES = Path(__file__).parents[1] / "data" / "troubles"


def as_read(found):
    return [(row["word"], row["value"], row["error"]) for row in found["measured"]]


@pytest.mark.parametrize(
    "text",
    [
        "XX,0.90,0.02\nZZ,-0.80,0.03",
        "XX, 0.90(2)\nZZ, -0.80 ± 0.03\nII, 1",
        "XX 0.90 (2)\nZZ −0.80 +/- 0.03",
        "<XX> = 0.90(2)\n⟨Z ⊗ Z⟩: -0.80(3)  # the second day",
        "Run 5\n\nobservable;mean;std. error\nXX;0,90;0,02\n;;\nZZ;-0,80;0,03",
        "xx\t0,90\t± 0,02\nzz\t-0,80\t± 0,03",
        "XX 0,90 0,02\nZZ -0,80 0,03",
        'XX,"0,90","0,02"\nZZ,"-0,80","0,03"',
        ",sigma,pauli,value,shots\n0,0.02,XX,0.9,500\n1,0.03,ZZ,-0.8,500",
        ",value,error\nXX,0.9,0.02\nZZ,-0.8,0.03",
        "# word error value\nXX 0.02 0.9\nZZ 0.03 -0.8",
        "| word | value |\n|---|---|\n| XX | 0.90(2) |\n| ZZ | -0.80(3) |",
        json.dumps(ROWS),
        json.dumps({"date": "May", "results": ROWS}),
        json.dumps([list(row.values()) for row in ROWS]),
        json.dumps({"XX": "0.90(2)", "ZZ": [-0.8, 0.03]}),
        json.dumps({row["word"]: {"mean": row["value"], "sem": row["error"]} for row in ROWS}),
        json.dumps({"values": {"XX": 0.9, "ZZ": -0.8}, "errors": {"ZZ": 0.03, "XX": 0.02}}),
        json.dumps({key: [row[key] for row in ROWS] for key in ROWS[0]}),
        "2026-05-01\nBell state of 2 qubits\nXX,0.9,0.02\nZZ,-0.8,0.03",
        "1 May 2026\n# Bell state, day two\nword,error,value\nXX,0.02,0.9\nZZ,0.03,-0.8",
        "# word, error, value\n# taken on Monday\nXX 0.02 0.9\nZZ 0.03 -0.8",
        "# word error value\nXX,0.02,0.9\nZZ,0.03,-0.8",
        "Table 1: Pauli correlations\nXX,0.9,0.02\nZZ,-0.8,0.03",
        "# Bell state\nMeasured XX and ZZ\nXX 0.9 0.02\nZZ -0.8 0.03",
        "word,remarks,value,error\nXX,run 3 #2,0.9,0.02\nZZ,run 4 # 1,-0.8,0.03",
        "1,XX,0.9,0.02\n2,ZZ,-0.8,0.03",
        "#,word,value,error\n1,XX,0.9,0.02\n2,ZZ,-0.8,0.03",
        ",XX,0.9,0.02,\n,ZZ,-0.8,0.03,",
        "0.90(2) XX\n-0.80(3) ZZ",
        "word value error\nXX 0.9 ± 0.02\nZZ\t-0.8 ± 0.03",
        "$\\sigma_x \\otimes \\sigma_x$,0.9,0.02\nσzσz,-0.8,0.03",
        FRAME.to_json(orient="records", lines=True),
        *(frame.to_csv() for frame in FRAMES),
        *(frame.to_string() for frame in FRAMES),
        *(
            frame.to_json(orient=orient)
            for frame in FRAMES
            for orient in ("columns", "index", "split", "table")
        ),
    ],
)
def test_the_same_table(text):
    found = run_json("detect", "--measured", "-", input=text)
    assert as_read(found) == [("XX", "9/10", "1/50"), ("ZZ", "-4/5", "3/100")]
    assert found["coefficients"] == {"II": "1", "XX": "-1", "ZZ": "1"}
    assert found["sigmas"] == pytest.approx(0.7 / 0.0013**0.5, 1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("XX,0.9\nZZ,0.9\nXX,0.8", "line 3: XX is given twice"),
        ('{"XX": 0.9, "XX": 0.8}', "XX is given twice"),
        ("XX,0.9\nZZZ,0.9", "line 2: ZZZ and XX differ in length"),
        ("XW,0.9\nZZ,0.9", "line 1: `XW` is no Pauli word"),
        ("XX,0.9,-0.02", "line 1: the error of XX is negative"),
        ("XX,0.9,0.02\nZZ,0.9,", "ZZ has no error"),
        ("word,value,variance\nXX,0.9,0.0004", "`variance` might be the standard error"),
        ("word,value,error (%)\nXX,0.9,1", "might be the standard error"),
        ("word,qubits,value,error\nXX,0-1,0.95,0.02", "`qubits` may change what a row means"),
        ("word,value,error,syst\nXX,0.55,0.01,0.08", "`syst` may change what a row means"),
        (json.dumps({"rows": ROWS, "systematic": 0.08}), "may be a second error"),
        ("word,value,shots\nXX,0.9,500", "for n shots"),
        ("XX,YY\n0.9,0.9", "one whole word on each row"),
        ("-YY,0.9", "move its sign"),
        ("a,b,c\nXX,0.02,0.9", "`b` might be the value"),
        ("error = 0.02\nXX,0.9", "`error = 0.02` might be the error"),
        ('{"data": {"XX": 0.9}, "noise": 0.02}', "`noise` might be the error"),
        ("XX,0,90", "counts or percentages"),
        ("XX,480,20,30,470", "tomography package"),
        ("setting,00,01,10,11\nXX,480,20,30,470", "tomography package"),
        ("HH,480\nHV,20", "tomography package"),
        ('{"XX": {"00": 480, "11": 520}}', "tomography package"),
        ('{"00": 480, "11": 520}', "tomography package"),
        ("[" * 5000, "nor valid JSON"),
        ("XX,0.9,0.02\nZZ;0.9;0.02", "line 2: separate its cells by commas"),
        ("XX,,0.02\nZZ,,0.02", "line 1: XX has no value"),
        ("XX\t0.9\t0.02\nZZ\t\t0.02", "line 2: ZZ has no value"),
        ("word,value,error\nXX,0.9,\nZZ,0.9,", "line 2: XX has no error"),
        ("XX 0.52 #N/A\nZZ 0.52 #N/A", "line 1: the error of XX"),
        ('[{"word": "XX", "value": 0.9, "error": null}]', "XX has no error"),
        ("# P, theo, exp\nXX 1 0.12\nZZ 1 0.15", "line 1: `theo` might be the value"),
        ("# Observable Theory Experiment\nXX,1,0.12", "line 1: `Experiment` might be the value"),
        ("Theory Experiment\nXX 1 0.12\nZZ 1 0.15", "line 1: `Experiment` might be the value"),
        ("word value error ideal\nXX 0.9 0.02 1\nZZ 0.02 1", "line 3: it has fewer cells"),
        ("XX,0.9,0.02\n# word,error,value\nZZ,0.02,0.9", "line 2: other titles"),
        ("# P theo exp\nXX,1,0.12", "line 1: `theo` might be the value"),
        ("P,1st run,2nd run\nXX,0.9,0.12", "line 1: `1st run` might be the value"),
        ('{"XX": [0.9, null]}', "XX has no error"),
        ('{"XX": [0.9, [1]]}', "a list is not a number"),
        ("Fidelity,0.9,0.02\nXX,0.9,0.02", "line 1: `Fidelity` is no Pauli word"),
        ('// Monday\n{"XX": 0.9}', "nor valid JSON"),
        ("word value ideal\nXX 0.1 1\nZZ     1", "line 3: it has fewer cells"),
        ("word,value\nXX,0.9,0.02", "line 2: it has more cells"),
        ("2 XX 0.9\n5 ZZ 0.9", "line 1: it has 3 columns and no titles"),
        ("XX + ZZ,1.8\nXX + ZZ,1.7", "line 2: XX + ZZ is given twice"),
        ("XX + ZZ,1.8\n-ZZ - XX,-1.8", "-ZZ - XX repeats XX + ZZ"),
        ("XX,0.9\nXX + ZZZ,1.8", "line 2: 'XX + ZZZ' is not a Pauli sum"),
        (FRAME.assign(qubits="0-1").to_json(), "`qubits` may change what a row means"),
        ("", "holds no values"),
    ],
    ids=lambda text: text[:24],
)
def test_a_table_that_is_refused(text, cause):
    assert cause in refusal("detect", "--measured", "-", input=text)


def test_the_answer_has_its_significance_and_files_for_a_referee(tmp_path):
    (tmp_path / "data.csv").write_text("XX,0.90\nZZ,0.90\n", "utf-16")
    files = "--out", "w.json", "--certificate", "c.json"
    said = run("detect", "--measured", "data.csv", "--errors", "0.02", *files, cwd=tmp_path).stdout
    assert said.splitlines()[0].endswith("entangled, at 28.28 standard errors (p = 1.9e-174)")
    assert run_checker(tmp_path / "w.json", tmp_path / "c.json").stdout.startswith("verified: wit")
    said = run("detect", "--measured", "-", *files, input="XX 0.4\nZZ 0.5", cwd=tmp_path).stdout
    assert "these values do not show entanglement" in said
    assert run_checker(tmp_path / "w.json", tmp_path / "c.json").stdout.startswith("verified: sep")
    assert "use --measured data.csv" in refusal("detect", "data.csv", cwd=tmp_path)


def test_flags_that_do_not_go_together():
    assert "--tol does not go with" in refusal("detect", "--measured", "-", "--tol", "0")
    assert "a STATE does not go with" in refusal("detect", "II", "--measured", "-")
    assert "--alpha goes with --measured" in refusal("detect", "II", "--alpha", "0.1")


@pytest.mark.parametrize(
    ("name", "flags", "entangled", "sigmas"),
    [
        ("hash_in_note.csv", [], None, 2**0.5),
        ("semicolon_in_comment.csv", [], True, 0.75 / 0.002**0.5),
        ("sum_of_words.csv", ["--cut", "all"], True, 7.809),
        ("title.csv", [], True, 1.55 / 0.0029**0.5),
        ("pandas_printed.txt", [], True, 1.55 / 0.0029**0.5),
        ("sigmas.csv", [], True, 1.55 / 0.0029**0.5),
        ("theory_column.csv", ["--columns", "observable,Experiment"], False, 0),
        ("variance_column.txt", ["--columns", "Pauli,<P>", "--errors", "0.02"], None, 2**0.5),
        ("failed_errors.csv", ["--columns", "word,value", "--errors", "0.02"], None, 2**0.5),
    ],
)
def test_a_file_that_is_easily_misread(name, flags, entangled, sigmas):
    found = run_json("detect", "--measured", TROUBLES / name, *flags)
    assert (found["entangled"], found["sigmas"]) == (entangled, pytest.approx(sigmas, 1e-3))


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("theory_column.csv", [], "--columns WORD,VALUE[,ERROR]"),
        ("variance_column.txt", [], "line 1: `<P>` might be the value"),
        ("failed_errors.csv", [], "line 2: the error of XX"),
        ("empty_value.csv", [], "line 2: YY has no value"),
        ("title.csv", ["--columns", "word,mean"], "line 2: no column is titled `mean`"),
        ("title.csv", ["--columns", "word"], "two or three different titles"),
        ("sigmas.csv", ["--columns", "word,value"], "no titles above the values"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(name, flags, cause):
    assert cause in refusal("detect", "--measured", TROUBLES / name, *flags)


@pytest.mark.parametrize("write", ["to_csv", "to_string", "to_json"])
def test_sums_in_columns_that_are_picked(write):
    frame = pd.DataFrame({"P": ["XX - 2 YY", "ZZ"], "value": 1, "lab": [2.5, 0.5], "u": 0.25})
    flags = "--measured", "-", "--columns", "P,lab,u"
    found = as_read(run_json("detect", *flags, input=getattr(frame, write)()))
    assert [(word.replace(" ", ""), *rest) for word, *rest in found] == [
        ("XX-2YY", "5/2", "1/4"),
        ("ZZ", "1/2", "1/4"),
    ]


def test_the_report_shows_what_was_read():
    said = run("detect", "--measured", TROUBLES / "sum_of_words.csv", "--cut", "all").stdout
    assert "XXX - 0.5 (ZZI + IZZ + ZIZ)" in said
    assert [line[20:] for line in said.splitlines()[-2:]] == [
        "XXX = 0.7 ± 0.02",
        "ZZI + IZZ + ZIZ = 2.1 ± 0.05",
    ]
