import io
import json
import random
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy

import matrices as m
from fastwit import InputError, check, example, load, screen, to_pauli
from fastwit.numbers.entries import parse_entry
from fastwit.numbers.scalars import read_scalar

SAMPLES = sorted((m.DATA / "formats").iterdir())
E = m.family_e(0.4)


def read(text):
    return load(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


def rows(x, entry, between, start="", end=""):
    return [start + between.join(map(entry, row)) + end for row in x.tolist()]


def spelled(unit, plus="+", minus="-", number=repr):
    return lambda z: f"{number(z.real)}{minus if z.imag < 0 else plus}{number(abs(z.imag))}{unit}"


def saved(x, **options):
    np.savetxt(stream := io.StringIO(), x, **options)
    return stream.getvalue()


def mathematica(number):
    return repr(number).replace("e", "`*^") if "e" in repr(number) else f"{number!r}`15.95"


WRITERS = {
    "numpy repr": repr,
    "numpy print": str,
    "numpy savetxt": saved,
    "numpy savetxt csv": lambda x: saved(x, delimiter=",", header="a witness"),
    "python": lambda x: f"W = np.array({x.tolist()})",
    "mat2str": lambda x: f"[{';'.join(rows(x, spelled('i'), ' '))}]",
    "writematrix": lambda x: "\n".join(rows(x, spelled("i", minus="+-"), ",")),
    "matlab console": lambda x: (
        "ans =\n\n" + "\n".join(rows(x, spelled("i", " + ", " - "), "  ", " "))
    ),
    "julia": lambda x: f"ComplexF64[{'; '.join(rows(x, spelled('im', ' + ', ' - '), ' '))}]",
    "julia console": lambda x: (
        "4×4 Matrix{ComplexF64}:\n" + "\n".join(rows(x, spelled("im"), "  ", " "))
    ),
    "mathematica": lambda x: (
        "{" + ",\n ".join(rows(x, spelled(" I", " + ", " - ", mathematica), ", ", "{", "}")) + "}"
    ),
    "latex": lambda x: (
        "$$\\begin{bmatrix}"
        + "\\\\\n".join(rows(x, spelled("\\,\\mathrm{i}"), " & "))
        + "\\end{bmatrix}$$"
    ),
    "spreadsheet": lambda x: "\r\n".join(rows(x, spelled("i"), ";")).replace(".", ","),
    "pasted": lambda x: "\n".join(rows(x, spelled("i"), "\t")).replace(".", ","),
    "quoted": lambda x: "\n".join(rows(x, spelled("i"), '","', '"', '"')).replace(".", ","),
    "octave": lambda x: "# name: W\n" + "\n".join(rows(x, lambda z: f"({z.real},{z.imag})", " ")),
    "json parts": lambda x: json.dumps({"re": x.real.tolist(), "im": x.imag.tolist()}, indent=1),
    "json pairs": lambda x: json.dumps(np.stack([x.real, x.imag], -1).tolist()),
    "json strings": lambda x: json.dumps({"matrix": x.astype(str).tolist()}),
}


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_every_sample_and_its_variants(path):
    text = path.read_text("utf-8-sig")
    for variant in [
        path.read_bytes(),
        text.encode("utf-16"),
        text.encode("utf-16-be"),
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        text.replace("\n", "\r"),
        text.replace("-0", "−0").replace(" ", "\xa0"),
        f"Größe 4, E[2/5]\n\n{text}\n# the end\n".encode("cp1252"),
        text.replace("\n", "  % a comment\n\n"),
        text.rstrip(),
    ]:
        assert abs(np.asarray(read(variant), complex) - E).max() < 1e-16
    exact = "." not in text.replace(",", ".", "spread" in path.name and -1)
    assert check(load(path)).tol == (0 if exact else Fraction(1, 2**40))
    assert np.asarray(read(f"{text}\n{text}")).shape == (2, 4, 4)


@pytest.mark.parametrize("writer", WRITERS)
def test_round_trips(writer):
    rng = np.random.default_rng(1)
    for order, scale in [(4, 1), (4, 1e-7), (6, 1e20), (9, 1)]:
        x = scale * m.gue(rng, 2, 0, order) * rng.integers(0, 2, (order, order))
        with np.printoptions(floatmode="unique", precision=None):
            first, second = map(WRITERS[writer], x)
        assert (np.asarray(read(first), complex) == x[0]).all()
        assert (np.asarray(read(f"{first}\n{second}"), complex) == x).all()


SWAP = "1 0 0 0\n0 0 1 0\n0 1 0 0\n0 0 0 1\n"
BRACKETS = "[1 0 0 0; 0 0 1 0; 0 1 0 0; 0 0 0 1]"
LISTS = str(m.swap().tolist())
BRACES = LISTS.replace("[", "{").replace("]", "}")
LATEX = r"1&0&0&0\\ 0&0&1&0\\[2pt] \hline 0&1&0&0\\ \cdot&0&0&1\\"


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        (f">> W\n\nW =\n\n   1.0e+03 *\n\n{SWAP}\n>> ", 1000),
        (
            "W =\n  1.0e-02 *\n Columns 1 through 3\n1 0 0\n0 0 1\n0 1 0\n0 0 0\n "
            "Column 4\n0\n0\n0\n1",
            0.01,
        ),
        (f"W = 1/2 * {BRACKETS};", 0.5),
        (f"W = {BRACKETS} / 4; % normalised", 0.25),
        (f"W = -{BRACKETS}", -1),
        (f"W = [\n{SWAP}];", 1),
        ("[1, 0, ...\n 0, 0; 0, 0, 1, 0; 0, 1, 0, 0; 0, 0, 0, 1]", 1),
        (BRACKETS[1:-1], 1),
        (f"1/2\n{SWAP}", 0.5),
        (f"i({BRACKETS})", 1j),
        (SWAP.replace("0", "⋅"), 1),
        ("1/2(II+XX+YY+ZZ)", 1),
        (f'{{"rho_real": {LISTS}, "rho_Imag": {LISTS}, "dims": [2.0, 2.0]}}', 1 + 1j),
        (f'{{"matrix": {LISTS}, "imaginary": {LISTS}}}', 1 + 1j),
        (f'{{"W": {LISTS}, "shape": [4, 4], "dims": [[4], [4]]}}', 1),
        (f"4 4\n{SWAP}", 1),
        (f"Out[2]//MatrixForm=\n({SWAP}\n)", 1),
        (BRACES.replace("1", "0.50\\\n00`*^1"), 5),
        (f"12/18/2026\n{SWAP}", 1),
        (f"a = 0.4\n{LISTS}", 1),
        (f"Out[3]= 1/Sqrt[4] {BRACES}", 0.5),
        (f"In[1]:= w = (1/2) {BRACES} // MatrixForm (* swap *)", 0.5),
        (f"MatrixForm[{BRACES}]", 1),
        (f"W = 0.5 * np.array({LISTS}, dtype=np.complex128)", 0.5),
        (f"np.array({LISTS}) / np.sqrt(4)", 0.5),
        (f"Matrix({LISTS})", 1),
        (f"Operator({LISTS},\n         input_dims=(2, 2), output_dims=(2, 2))", 1),
        (f"julia> W\n4×4 Matrix{{Rational{{Int64}}}}:\n{SWAP.replace('1', '1//2')}", 0.5),
        (f"Rational{{Int64}}{BRACKETS.replace('1', '1//2')}", 0.5),
        (f"\\[ W = \\frac12 \\begin{{pmatrix}}{LATEX}\\end{{pmatrix}}. \\]", 0.5),
        (
            f"W = \\tfrac{{1}}{{\\sqrt{{4}}}}\n\\left(\n"
            f"\\begin{{array}}{{cc|cc}}{LATEX}\\end{{array}}\n\\right)",
            0.5,
        ),
        ("\n".join(f"[{row.replace(' ', ', ')}]" for row in SWAP.splitlines()), 1),
        (sympy.pretty(sympy.Matrix(m.swap()), use_unicode=True), 1),
        (f"sep=;\nTitle;;;\n;;;\n{SWAP.replace(' ', ';')};;;\n", 1),
        (f"a,b,c,d\n{SWAP.replace(' ', ',')}", 1),
        (f"0,1,2,3\n{SWAP.replace(' ', ',')}", 1),
        (
            ",0,1,2,3\n"
            + "".join(f"{k},{r.replace(' ', ',')}\n" for k, r in enumerate(SWAP.splitlines())),
            1,
        ),
        ("   0 1 2 3\n" + "".join(f"{k}  {r}\n" for k, r in enumerate(SWAP.splitlines())), 1),
        ("".join(f"|{k:02b}> {r}\n" for k, r in enumerate(SWAP.splitlines())), 1),
        ("W = (II + XX\n  + YY + ZZ)/4", 0.5),
        ("# swap\n0.5 II\n+0.5 XX\n+0.5*Y⊗Y\n+ 1/2 ZZ", 1),
        ('{"name": "swap", "pauli": "II + XX + YY + ZZ"}', 2),
    ],
)
def test_everyday_forms(text, factor):
    assert (np.asarray(read(text), complex) == factor * m.swap()).all()


@pytest.mark.parametrize(
    ("text", "value", "exact"),
    [
        ("1/2-3i", 0.5 - 3j, True),
        ("-i/2", -0.5j, True),
        ("(3*I)/4", 0.75j, True),
        ("1/2 (1 + I)", 0.5 + 0.5j, True),
        ("1//2 - 1//4*im", 0.5 - 0.25j, True),
        (r"-\frac{3 i}{4}", -0.75j, True),
        (r"\frac12 i", 0.5j, True),
        ("Complex[1, Rational[1, 2]]", 1 + 0.5j, True),
        ("Fraction(1, 4)", 0.25, True),
        ("-2^-2", -0.25, True),
        ("1/(2i)", -0.5j, True),
        ("2.5`20.*^-1", 0.25, False),
        ("1.D-2", 0.01, False),
        ("0.5f0", 0.5, False),
        (r"2.5\times10^{-1}", 0.25, False),
        ("np.float64(0.5)", 0.5, False),
        ("Sqrt[9/4]", 1.5, False),
        ("i/√2", 1j * 0.5**0.5, False),
        ("2^(-1/2)", 0.5**0.5, False),
    ],
)
def test_entries(text, value, exact):
    number = parse_entry(text)
    assert (complex(number), number.tol == 0) == (value, exact)


def test_text_is_the_number_that_it_spells():
    third = read("0.1 0 0 0.3\n0 1 0 0\n0 0 1 0\n0.3 0 0 0.9")  # singular, but not as doubles
    assert screen(third, tol=0).verdicts == m.POSITIVE
    assert check(third, tol=0).lowest_eigenvalue == 0
    assert read_scalar(read(SWAP.replace("1", str(3**70)))[0, 0]).re == 3**70
    tiny = read(f"{SWAP.replace('1', '1.0')}\n" * 20 + SWAP.replace("1", "-1e-400"))
    assert screen(tiny).verdicts.tolist() == [m.WITNESS] * 20 + [m.REJECTED]


def test_asymmetry_in_decimals_is_judged_exactly():
    limit = "0.0000000000009094947017729282379150390625"  # 2^-40
    text = "".join(
        f"1.0 {gap} 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n" for gap in (limit, limit[:-1] + "6")
    )
    assert screen(read(text), on_invalid="mark").verdicts.tolist() == [2, 4]


def test_irrational_entries_are_not_claimed_to_be_exact():
    assert check(example("chsh")).verdict == m.WITNESS
    with pytest.raises(InputError, match="irrational"):
        check(example("chsh"), tol=0)
    for entry in ("1 + (sqrt(2)*sqrt(2) - 2)*1e70", "1/(sqrt(2)^2 - 2)"):
        with pytest.raises(InputError, match=r"cancel|zero"):
            check([[entry] * 4] * 4)


def test_names_dims_and_shapes():
    found = read(f"first\n{SWAP}\n# second\n{SWAP}\nW3 = {BRACKETS}; W4 = {LISTS}")
    assert found.names == ["first", "second", "W3", "W4"]
    cube = m.gue(np.random.default_rng(0), 6).round(3).reshape(2, 3, 4, 4)
    for text in (repr(cube), str(cube), repr(list(cube))):
        assert (np.asarray(read(text)) == cube).all()
    body = str(m.family_f(1.0))
    assert check(read(f"Quantum object: dims=[[3, 2], [3, 2]]\nQobj data =\n{body}")).verdict == 1
    assert check(read(f"# dims: 2x3\n{body}")).verdict == m.REJECTED
    cases = load(m.DATA / "two_qubit.jsonl")
    assert screen(cases).verdicts.tolist() == list(map(m.label, m.cases()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1.*empty"),
        ("just words\nand more", "line 1.*not a row of numbers"),
        (SWAP.replace("0 1 0 0", "0 1 0"), "line 3: ragged"),
        (SWAP.replace("0 1 0 0", "0 one 0 0"), "line 3: 'one' is not a number"),
        (SWAP.replace("1 0 0 0", "1 0 x 0"), "line 1: 'x' is not a number"),
        (SWAP + SWAP[:16], "line 6: truncated"),
        (SWAP.replace(" ", ",").replace("0,1,0,0", "0,,0,0"), "line 3.*empty"),
        (LISTS.replace("], ", "],\n")[:-9], "line 4: truncated"),
        (LISTS.replace("], ", "],\n").replace("0, 1, 0]", "1, 0]"), "line 2: ragged"),
        (f"\\begin{{pmatrix}}\n{LATEX}", "line 2: truncated"),
        ('{"re": [[1, 0],\n[0, 1]', "line 2.*truncated"),
        (SWAP.replace("0 1 0 0", "0 1/2i 0 0"), "line 3.*ambiguous"),
        (SWAP.replace("1", "1,000").replace(" ", "\t"), "line 1.*comma.*ambiguous"),
        (SWAP.replace("1", "0,5").replace(" ", ","), "commas are decimal"),
        (f"1 + {BRACKETS} + 1", "line 1"),
        (f"{BRACKETS}'", "after the matrix"),
        (f"k * {BRACKETS}", "factor"),
        (f"2\n{SWAP}", "lone 2"),
        (f"PartialTranspose[{BRACES}]", "PartialTranspose"),
        (f"W = real(\n{BRACKETS})", "real"),
        (f"[conj({LISTS}), conj({LISTS})]", "conj"),
        (f'{{"re": {LISTS}, "other": {LISTS}}}', "imaginary part"),
        ("0.5 II\n-0.5 XX\n0.5 YY", "line 3: ambiguous"),
        ("(1,1) 1\n(2,2) 1", "sparse"),
        ("II - XX\n+ 2 zz", "line 2.*continues"),
        (f"{BRACKETS}\n- 0.1 * eye(4)", "line 2.*after the matrix"),
        (f"{SWAP}0.5", "line 5: truncated"),
        (str(np.eye(40)), "left"),
        (SWAP + "1 0\n0 1", "ragged|order"),
        (SWAP.replace("1", "1e999999999"), "exponent.*limit"),
        (SWAP.replace("1", "9^9^9^9"), "limit"),
        (SWAP.replace("1", "1." + "1" * 6000), "limit of 5000 digits"),
        (SWAP.replace("1", "1" * 20_000), "limit of 65536 bits"),
        (SWAP.replace("1", "(" * 99 + "1" + ")" * 99), "nested"),
        ("[" * 100_000, "nested"),
        ('{"re":' * 100_000, "nested"),
        (saved(np.eye(129)), "limit of 128"),
        ("X" * 40, "limit of 128"),
        ("II + XXX", "differ in length"),
        (b"\x80\x04\x95", "pickle"),
        (b"\x7fELF\x02\x01", "neither text"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=f"the stream.*{message}"):
        read(text)


def test_a_bad_matrix_is_named_by_its_line():
    found = read(f"{SWAP}\n{SWAP.replace('1', 'NaN', 1)}")
    assert screen(found, on_invalid="mark").verdicts.tolist() == [1, 4]
    with pytest.raises(InputError, match=r"line 6: matrix 1.*NaN"):
        screen(found)


def test_a_fuzz_raises_only_input_errors():
    rng = random.Random(1)
    seeds = [path.read_text() for path in SAMPLES] + [write(E) for write in WRITERS.values()]
    seeds += [
        "II - XX/2\n + sqrt(2) ZZ",
        "%%MatrixMarket matrix coordinate real general\n4 4 1\n1 2 3",
    ]
    pieces = [
        *"0123456789+-*/^.,;:()[]{}\\&=\"'\n\t eijI#%`²",
        "sqrt",
        "\\frac",
        "XX",
        "nan",
        "dims=",
        "Column 2\n",
        "\\\\",
    ]
    for _ in range(4000):
        text = list(rng.choice(seeds))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.choice([0, 1, 1, 5, 500])] = rng.choices(pieces, k=rng.randint(0, 3))
        for attempt in (
            lambda text=text: screen(read("".join(text)), on_invalid="mark"),
            lambda: parse_entry("".join(rng.choices(pieces, k=rng.randint(1, 9)))),
        ):
            try:
                attempt()
            except InputError as error:
                assert str(error)


def test_pauli_sums_in_and_out():
    x, y, z = m.PAULI[1:]
    expected = np.eye(4) - 2 * np.kron(x, y) + np.kron(z, np.eye(2)) / 3
    assert np.allclose(read("II - 2XY + ZI/3"), expected, rtol=0, atol=1e-15)
    assert to_pauli("ZI/3 + 1 - 2 XY") == "II - 2 XY + 1/3 ZI"
    assert check("II - XX + YY - ZZ").optimal
    random_matrix = m.gue(np.random.default_rng(3), 1, order=8)[0]
    assert np.allclose(read(to_pauli(random_matrix)), random_matrix, rtol=0, atol=1e-14)
    assert read("II - XX\n-II + ZZ\nW = YY").shape == (3, 4, 4)
    with pytest.raises(InputError, match="qubits"):
        to_pauli(np.eye(6))


@pytest.mark.parametrize(
    "writer", ["numpy savetxt", "numpy savetxt csv", "writematrix", "spreadsheet", "pasted"]
)
def test_a_long_table_is_read_as_a_short_one_is(writer):
    x = m.gue(np.random.default_rng(2), 300)
    lines = "\n\n".join(WRITERS[writer](matrix).strip() for matrix in x).splitlines()
    lines = [line for line in lines if not line.startswith("#")]
    assert (np.asarray(read("\n".join(lines))) == x).all()
    assert read("\n".join(lines)).lines == list(range(1, 1500, 5))
    for line in (lines[1000][:45], re.sub("[ij]", "e99999999j", lines[1000])):
        with pytest.raises(InputError, match="line 1001"):
            read("\n".join([*lines[:1000], line, *lines[1001:]]))
