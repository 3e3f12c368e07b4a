"""Each kind of proof holds up to the edge that NumPy or a construction gives, and no further."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from scipy.linalg import block_diag

import by_hand as h
import matrices as m
from by_hand import BELL, CONJUGATED, TINY, TWISTED, accepts, block, cells, cone, reason, squares
from fastwit.certificates import checker


def nudges(order):
    """A tiny Hermitian change in each real and imaginary part."""
    for i, j in combinations(range(order), 2):
        for phase in (1, 1j):
            change = np.zeros((order, order), complex)
            change[i, j] = phase * TINY
            yield change + change.conj().T


def holds_just(x, claim):
    """Whether it is accepted for x, and refused when any diagonal entry is a little lower."""
    lowered = (x - TINY * np.diag(unit) for unit in np.eye(len(x)))
    return accepts(x, claim) and not any(accepts(each, claim) for each in lowered)


def holds_from(edge, x, claim):
    """Whether it is accepted for x + tI just above t = edge, and refused just below."""
    steps = np.round(edge * 2**20) + np.array([1, -1])
    return [accepts(x + t / 2**20 * np.eye(len(x)), claim) for t in steps] == [True, False]


@pytest.mark.parametrize(("dims", "k"), [((2, 2), 1), ((3, 2), 1), ((2, 2, 2), 1), ((3, 2), 2)])
def test_a_violation_must_be_below_minus_epsilon(dims, k):
    rng, order = np.random.default_rng(1), np.prod(dims)
    products = [[h.integers(rng, d) / 2 for d in dims] for _ in range(k)]
    u = sum(np.prod(list(product(*term)), axis=1) for term in products)
    x, norm = h.hermitian(rng, order), np.vdot(u, u).real
    x = norm * x - np.vdot(u, x @ u).real * np.eye(order)  # its expectation in u is 0
    said = reason(x, h.of_violation(x, products, dims, k))
    assert said == f"the {'vector' if k > 1 else 'product state'}'s expectation is not negative"
    x -= np.eye(order) / 2**12
    claim = h.of_violation(x, products, dims, k)
    edge = Fraction(1, 2**12) / Fraction(max(abs(x.real).max(), abs(x.imag).max()))
    assert [accepts(x, claim, tol) for tol in (0, edge * 99 / 100, edge)] == [True, True, False]
    assert reason(x, claim, k=k + 1) == "it is about another k"


def test_a_sum_has_at_most_k_terms():
    x = np.eye(9) * 2 - h.gram((1, np.diag([1, 1j, -1]).ravel()))
    products = [[e, phase * e] for e, phase in zip(np.eye(3), [1, 1j, -1], strict=True)]
    assert [accepts(x, h.of_violation(x, products, (3, 3), k)) for k in (2, 3)] == [False, True]


def test_a_violation_cannot_bring_its_own_question():
    """The matrix is a witness. It is negative only for another k, or for other dims."""
    x = h.witness(1)
    for inner in (
        h.of_violation(x, [[[1, 0], [1, 0]], [[0, 1], [0, 1j]]], k=2),
        h.of_violation(x, [[BELL, [1]]], (4, 1)),
    ):
        assert not accepts(x, h.certificate("not-block-positive", proof=inner | {"kind": None}))


def test_only_the_hermitian_part_counts():
    skew = 1j * h.hermitian(np.random.default_rng(0), 4)
    assert holds_just(h.gram((1, BELL)) + skew, h.certificate("positive", terms=h.terms((1, BELL))))


@pytest.mark.parametrize("dims", [(3, 2), (2, 3), (2, 3, 2)])
def test_terms_must_add_up_in_every_entry(dims):
    rng, order = np.random.default_rng(2), np.prod(dims)
    pairs = [(0.5, h.integers(rng, order) / 2), (3, np.eye(order)[1] * 1j), (0, np.ones(order))]
    x, listed = h.gram(*pairs), h.terms(*pairs)
    transposed = m.partial_transpose(x, (order // dims[-1], dims[-1]))
    proof = {"kind": "partial-transpose", "terms": listed}
    for given, claim in [
        (x, h.certificate("positive", dims, terms=listed)),
        (transposed, h.of_witness(transposed, proof, dims)),
    ]:
        assert accepts(given, claim)
        if len(dims) > 2:
            continue
        assert holds_just(given, claim)
        assert [accepts(given + t * np.eye(order), claim) for t in (TINY, -TINY)] == [True, False]
        assert not any(accepts(given + change, claim) for change in list(nudges(order))[::5])
        assert accepts(given - TINY * np.eye(order), claim, tol=TINY)


def test_a_witness_must_be_negative_beyond_epsilon():
    x = h.witness(2)  # its lowest eigenvalue is -1, and its largest part 3
    claim = h.certificate("witness", state=h.written(BELL / 2), proof=cone(16))
    assert [accepts(x, claim, Fraction(1, n)) for n in (4, 3)] == [True, False]
    assert accepts(h.witness(0.5), claim, Fraction(1, 4))


def cone_form(x):
    r = np.einsum("ijkl,mki,nlj->mn", x.reshape(2, 2, 2, 2), m.PAULI, m.PAULI).real
    return r.T @ np.diag([1, -1, -1, -1]) @ r


@pytest.mark.parametrize("side", [1, -1])
def test_a_cones_multiplier_lies_between_the_two_largest_roots(side):
    u = h.integers(np.random.default_rng(1 + side), 4)
    x = (m.partial_transpose(h.gram((2, u), (1, BELL))) + np.diag([1, 2, 1, 3]) / 8) / 64
    ends = np.sort(np.linalg.eigvals(np.diag([1, -1, -1, -1]) @ cone_form(x)).real)[2:]
    values = [Fraction(round(end * 2**20) + step, 2**20) for end in ends for step in (-1, 1)]
    for value, holds in zip(values, [False, True, True, False], strict=True):
        assert accepts(x, h.of_witness(x, cone(value))) == holds
        # Nearly the same λ, as the larger or the smaller root of 3 (λ - centre)² = 5.
        centre, gap = value - side * Fraction(1290994449, 10**9), Fraction(1, 10**8)
        polynomial = [c / 7 for c in (3 * centre**2 - 5, -6 * centre, Fraction(3))]
        around = h.cone_at_root(polynomial, [value - gap, value + gap])
        assert accepts(x, h.of_witness(x, around)) == holds
    for value_for_h in values[1:3]:  # what proves H proves H + εI too
        assert accepts(x, h.of_witness(x, cone(value_for_h)), tol=Fraction(1, 64))
    for beside in ([value + gap, value + 1], [value - 1, value - gap]):
        assert "isolate" in reason(x, h.of_witness(x, h.cone_at_root(polynomial, beside)))


def test_a_cone_on_the_boundary():
    assert holds_just(h.witness(1), h.of_witness(h.witness(1), cone(16)))
    assert accepts(h.witness(1) / 64, h.of_witness(h.witness(1), cone(16 / 64**2)))
    for polynomial in ([1, 0, 1], [-16, 1, 0], [256, -32, 1]):
        proof = h.cone_at_root(polynomial, [0, 99])
        assert "irrational" in reason(h.witness(2), h.of_witness(h.witness(2), proof))


@pytest.mark.parametrize("axis", [h.X, h.Y, h.Z])
def test_a_cone_needs_the_trace_condition(axis):
    """I⊗B has G = bbᵀ for any B, so λ = 0 serves it even where B is not positive."""
    for b in (h.I2 + (1 + TINY) * axis, -h.I2 + axis / 2, (h.I2 + 1.25 * axis) / 64, -h.I2 / 64):
        x = np.kron(h.I2, b)
        claim = h.certificate("witness", state=h.written(h.most_negative(x)), proof=cone(0))
        assert reason(x, claim) == "the cone condition fails"


def cell_edge(x, tree):
    """The least t for which the tree proves x + tI, from the definition."""
    d, queue, needs = len(x) // 2, [(chart, 0j, 1.0) for chart in (0, 1)], []
    corners = [-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]
    for mark, (chart, centre, half) in zip(tree, queue, strict=False):
        if mark == "1":
            queue += [(chart, centre + corner * half / 2, half / 2) for corner in corners]
            continue
        for z in (centre + corner * half for corner in corners):
            w = np.array([z.conjugate(), 1] if chart else [1, z])
            weights = np.outer(w.conj(), w) - 2 * half**2 * np.diag([chart, 1 - chart])
            bound = np.einsum("ijkl,jl->ik", x.reshape(d, 2, d, 2), weights)
            needs.append(-h.lowest(bound) / np.trace(weights).real)
    return max(needs)


@pytest.mark.parametrize("seed", range(8))
def test_cells_prove_what_their_corners_do(seed):
    rng, d = np.random.default_rng(seed), 1 + seed % 3
    witness = h.EVEN if seed > 2 else h.ROOMY  # it keeps the whole from being positive
    x = block_diag(h.hermitian(rng, 2 * d) / 4, 1024 * witness)
    quarters = "".join(rng.choice(list("0001"), 8))
    tree = "11" + quarters + "0000" * quarters.count("1") if seed > 2 else "00"
    given, dims = (x, (d + 2, 2)) if seed % 2 else (m.swap_factors(x, (d + 2, 2)), (2, d + 2))
    assert holds_from(cell_edge(x, tree), given, h.of_witness(given, cells(tree), dims))


@pytest.mark.parametrize(("chart", "quarter"), list(product(range(2), range(4))))
def test_each_cell_lies_where_the_format_says(chart, quarter):
    """X_w is 0 at one point, in the one quarter that is not split, and so that quarter decides."""
    s, t = list(product((-1, 1), repeat=2))[quarter]
    z = (7 * s + 1j * t) / 8 if chart else (s + 7j * t) / 8
    vanishing = h.gram((1, [1, -z] if chart else [np.conj(z), -1]))
    x = block_diag(vanishing, 1024 * h.EVEN)
    tree = "11" + "".join("01"[at != 4 * chart + quarter] for at in range(8)) + "0000" * 7
    assert holds_from(cell_edge(x, tree), x, h.of_witness(x, cells(tree), (3, 2)))


def test_cells_are_for_two_factors():
    x = np.kron(h.I2, h.ROOMY)
    assert "qubit factor" in reason(x, h.of_witness(x, cells("00"), (2, 2, 2)))


def test_both_tests_of_semidefiniteness_agree_with_eigenvalues():
    """The matrices are singular or nearly so, and some have a zero on the diagonal."""
    rng = np.random.default_rng(0)
    samples = [np.array([[0, z], [np.conj(z), 9]]) for z in (0, 1, 1j)] + [np.diag([-1, 0])]
    for rank, change, row in product((2, 4), (-1, 0, 1), range(5)):
        a = h.integers(rng, 5, rank) * (np.arange(5) != rng.integers(8))[:, None]
        samples.append(a @ a.conj().T + change * np.diag(np.arange(5) == row))
    for x in samples:
        re, im = (part.astype(int).tolist() for part in (x.real, x.imag))
        numbers = [list(map(checker.Number, *rows)) for rows in zip(re, im, strict=True)]
        expected = h.lowest(x) > -1e-9
        assert checker.is_whole_semidefinite(re, im) == checker.is_semidefinite(numbers) == expected


def test_the_remainder_must_outweigh_real_and_imaginary_parts():
    x = h.hermitian(np.random.default_rng(3), 6)
    np.fill_diagonal(x, 0)
    x += np.diag((abs(x.real) + abs(x.imag)).sum(axis=1))
    assert holds_just(x, h.certificate("positive", (2, 3), proof=squares()))
    assert accepts(0 * x, h.certificate("positive", (2, 3), proof=squares()))


@pytest.mark.parametrize("multiplier", ["", "a", "bb", "bbbbb"])
def test_squares_at_each_level(multiplier):
    u = h.integers(np.random.default_rng(4), 4)
    x = m.partial_transpose(h.gram((0.75, u)))
    assert holds_just(x, h.of_witness(x, h.raised(CONJUGATED, 0.75, u, multiplier)))


def test_squares_of_several_terms_and_blocks():
    rng = np.random.default_rng(5)
    p, q = ([(c, h.integers(rng, 8)) for c in weights] for weights in ((0.5, 0), (4, 0.25)))
    x = h.gram(*p) + m.partial_transpose(h.gram(*q), (4, 2))
    plain = [f"a{i} b{j} c{k}" for i, j, k in product(range(2), repeat=3)]
    proof = squares(block(plain, *p), block([text.replace("c", "C") for text in plain], *q))
    assert holds_just(x, h.of_witness(x, proof, (2, 2, 2)))
    assert holds_just(
        h.gram(*p), h.certificate("positive", (2, 2, 2), proof=squares(block(plain, *p)))
    )


@pytest.mark.parametrize("traced", "ab")
def test_a_reduction_proves_its_own_schmidt_rank(traced):
    u = np.eye(3, 4).ravel() * 4 + h.integers(np.random.default_rng(6), 12) / 4
    u, plain = (4 * u).round(), [f"a{i} b{j}" for i in range(3) for j in range(4)]
    q = h.gram((1, u))
    axes = "ijil,km->kjml" if traced == "a" else "ijkj,lm->ilkm"
    spread = np.einsum(axes, q.reshape(3, 4, 3, 4), np.eye(3 if traced == "a" else 4))
    x = 2 * spread.reshape(12, 12) - q
    proof = squares(block(plain, (1, u), traced=traced))
    assert holds_from(0, x, h.of_witness(x, proof, (3, 4), k=2))
    assert accepts(x, h.of_witness(x, proof, (3, 4), k=2))
    assert "reduction" in reason(x, h.of_witness(x, proof, (3, 4), k=3))
    assert "reduction" in reason(x, h.certificate("positive", (3, 4), proof=proof))


def test_conjugates_prove_nothing_for_a_schmidt_rank():
    x, proof = h.witness(1), squares(block(CONJUGATED, (2, TWISTED)))
    assert reason(x, h.of_witness(x, proof, k=2)) == "a bad monomial"
    for kind in ({"kind": "partial-transpose", "terms": h.terms((2, TWISTED))}, cells("00")):
        assert "for k = 1 alone" in reason(x, h.of_witness(x, kind, k=2))


def test_a_block_has_no_negative_weight_and_no_stray_monomial():
    x = h.witness(0.5)
    mixed = block(CONJUGATED, (2, TWISTED), (-0.5, [1, 0, 0, 0]))
    assert reason(x, h.of_witness(x, squares(mixed))) == "a weight is negative"
    for text in ("a0", "a0 a1", "a0 b0 b1", "a0 b2"):
        assert reason(x, h.of_witness(x, squares(block([text], (1, [1]))))) == "a bad monomial"


def test_positivity_is_proved_for_any_schmidt_rank():
    x, proof = h.witness(9), squares(block(["a0 b0"], (1, [1j])))
    assert accepts(x, h.certificate("positive", proof=proof, k=2))
    unproved = h.of_witness(h.witness(1), {"kind": "none"}, k=2)
    assert "holds no proof" in reason(h.witness(1), unproved)


def test_the_checker_asks_about_product_vectors_by_default():
    ones, claim = (
        [[checker.Number(1)] * 4] * 4,
        h.certificate("positive", terms=h.terms((1, [1] * 4))),
    )
    assert checker.objection(ones, Fraction(0), claim) is None


def test_a_vector_of_squares_is_whole():
    for u in (TWISTED + 0.5, TWISTED + 0.5j, TWISTED + 0.5 + 0.5j):
        x = h.witness(1)
        assert reason(x, h.of_witness(x, squares(block(CONJUGATED, (2, u))))) == "not whole"


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (3, 2)])
def test_peres_horodecki_needs_the_state_and_its_transpose_positive(dims):
    rng, claim = np.random.default_rng(7), h.of_theorem("Peres-Horodecki", dims)
    pure = h.gram((1 / 1024, h.integers(rng, np.prod(dims))))
    transposed = m.partial_transpose(pure, dims)
    for x in (pure, transposed):
        assert holds_from(-h.lowest(transposed), x, claim)
    assert holds_just(h.gram((1, np.kron(*(h.integers(rng, d) for d in dims)))), claim)
    assert not accepts(pure * 0, claim)


@pytest.mark.parametrize("phase", [1, 1j])
def test_a_zero_on_the_diagonal_of_a_state_needs_a_row_of_zeros(phase):
    x = np.kron([[0, phase * TINY], [np.conj(phase) * TINY, 1]], np.diag([1, 0]))
    assert not accepts(x, h.of_theorem("Peres-Horodecki"))


def test_a_theorem_has_its_own_dims():
    for name, dims, holds in [
        ("Peres-Horodecki", (2, 4), False),
        ("Gurvits-Barnum", (2, 4), True),
        ("Gurvits-Barnum", (2, 2, 2), False),
        ("Other", (2, 4), False),
    ]:
        assert accepts(np.kron(h.I2, h.witness(9)), h.of_theorem(name, dims)) == holds


@pytest.mark.parametrize("dims", [(2, 2), (3, 3)])
def test_the_edge_of_the_gurvits_barnum_ball(dims):
    u = h.integers(np.random.default_rng(8), np.prod(dims))
    x = np.vdot(u, u).real * np.eye(len(u)) - h.gram((1, u))  # of purity 1/(n - 1)
    claim = h.of_theorem("Gurvits-Barnum", dims)
    assert accepts(x, claim)
    assert not accepts(x - TINY * np.eye(len(u)), claim)


def on_cut(x, cut, dims):
    axes = [*cut, *(f for f in range(len(dims)) if f not in cut)]
    side = int(np.prod([dims[f] for f in cut]))
    moved = x.reshape(dims * 2).transpose(*axes, *(len(dims) + f for f in axes)).reshape(x.shape)
    return moved, (side, len(x) // side)


@pytest.mark.parametrize("cut", [[0], [1], [2], [0, 2]])
def test_one_cut_shows_a_violation(cut):
    rng, dims = np.random.default_rng(9), (2, 3, 2)
    x = h.hermitian(rng, 12) - 30 * np.eye(12)
    moved, sides = on_cut(x, cut, dims)
    part = h.of_violation(moved, [[h.integers(rng, d) for d in sides]], sides)
    rest = [f for f in range(3) if f not in cut]
    for asked, holds in [("all", True), (cut, True), (rest, True), ([(cut[0] + 2) % 3], False)]:
        assert accepts(x, h.across("not-block-positive", asked, [(cut, part)], dims)) == holds


def test_a_witness_needs_every_cut():
    ghz, dims = np.array([1, 0, 0, 0, 0, 0, 0, 1j]), (2, 2, 2)
    x, parts = np.eye(8) - h.gram((1, ghz)), []
    plain = [f"a{i} B{j}" for i in range(2) for j in range(4)]
    proof = squares(block(plain, (1, [0, 0, 0, 1j, 1, 0, 0, 0])))
    parts = [([f], h.of_witness(x, proof, (2, 4))) for f in range(3)]
    assert holds_from(0, x, h.across("witness", "all", parts, dims))
    for some in ([], parts[:1], parts[:2], parts[1:], [*parts[:2], parts[0]], parts * 2):
        assert "other cuts" in reason(x, h.across("witness", "all", some, dims))


def test_a_part_is_about_its_own_cut():
    x, separable = np.kron(h.I2, h.witness(9)), h.of_theorem("Gurvits-Barnum", (2, 4))
    assert "another verdict" in reason(x, h.across("positive", "all", [([0], separable)]))
    assert not accepts(x, h.across("separable", "all", [([0], separable)]))
    other = h.certificate("positive", (4, 2), proof=squares())
    assert "other dims" in reason(x, h.across("positive", [0], [([0], other)]))
    assert accepts(x, h.across("positive", [0], [([1, 2], other)]))
    assert "other cuts" in reason(x, h.across("positive", "all", []))
    for cut in ([], [0, 1, 2], [3], [-1], [0, 0], [0, True], (0,)):
        assert reason(x, h.across("positive", cut, [([1, 2], other)])) in (
            "a bad cut",
            "its cut is of the wrong type",
        )


def test_dims_and_k_are_whole_numbers():
    x, claim = h.witness(9), h.certificate("positive", proof=squares())
    for dims in ([4], [4, 1], [-2, -2], [2.0, 2], [2, 2.0], (2, 2)):
        assert reason(x, claim | {"dims": dims}) in (
            "dims do not fit the matrix",
            "its dims is of the wrong type",
        )
    assert reason(x, claim | {"k": 1.5}) == "its k is of the wrong type"


def test_the_version_is_the_lowest_that_can_express_the_certificate():
    x = h.witness(1)
    for claim in (
        h.of_witness(x, cone(16)),
        h.of_witness(x, squares(block(CONJUGATED, (2, TWISTED)))),
        h.of_violation(x, [[[1, 0], [1, 0]], [[0, 1], [0, 1j]]], k=2),
    ):
        found = [version for version in range(4) if accepts(x, claim | {"version": version})]
        assert found == [claim["version"]]


def test_long_and_odd_numbers_are_read_exactly():
    x, long = h.gram((1, BELL)), "1234567890" * 500 + "1"
    for weight, holds in [(f"{long}/{long}", True), (f"{long}/00{long}", True), ("1/0", False)]:
        claim = h.certificate("positive", terms=[{"weight": weight, "vector": h.written(BELL)}])
        assert accepts(x, claim) == holds
    weight = f"{49 * 3**1300}/{3**1300}"  # of 622 and 621 digits
    claim = h.certificate("positive", terms=[{"weight": weight, "vector": h.written(BELL)}])
    assert holds_just(49 * x, claim)


def test_what_the_program_says(referee):
    x, claim = h.witness(0.5), h.of_witness(h.witness(0.5), cone(16))
    file = h.file_of(x, (2, 2))
    for tol in ("2^-2", "0.25", "25e-2", "1/4"):
        assert referee(file, claim, "--tol", tol) == (
            0,
            "verified: witness, as 2x2, for H + 0.5 I\n",
        )
    refused = "refused: the cone condition fails\n"
    assert referee(file, claim) == (1, refused)
    hint = "the matrix file says that it was checked under --tol 1/4\n"
    assert referee(file | {"tol": "1/4"}, claim) == (1, refused + hint)
    assert referee(file, []) == (1, "refused: the certificate is malformed\n")


def test_a_matrix_file_is_nearly_hermitian(referee):
    x, claim = h.witness(1), h.of_witness(h.witness(1), cone(16))  # its largest part is 2
    assert referee(h.file_of(x, (2, 2)), claim) == (0, "verified: witness, as 2x2, for H\n")
    for power, tol, status in [(17, "0", 0), (16.5, "0", 2), (10, "2^-10", 0), (9.5, "2^-10", 2)]:
        found = referee(h.file_of(x + 1j * 2.0**-power * np.eye(4), (2, 2)), claim, "--tol", tol)
        assert found[0] == status
        assert ("from its adjoint" if status == 0 else "not Hermitian") in found[1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dims": [2, 3], "k": 2}, "2x3, on Schmidt rank 2"),
        ({"dims": [2, 2, 2]}, "2x2x2, on fully product vectors"),
        ({"dims": [2, 2, 2], "cut": "all"}, "2x2x2, asked of every cut"),
        ({"dims": [2, 2, 2], "cut": [0, 2]}, "2x2x2, across the cut 0,2"),
    ],
)
def test_the_question_in_words(keys, words):
    assert checker.Question(**keys).in_words() == words
