"""Whatever is guessed about a state, the exact test behind the guess has the last word."""

from functools import cache, reduce

import numpy as np
import pytest
from gmpy2 import mpq

import by_hand as h
import exactly as e
import matrices as m
import states as s
from fastwit import detect
from fastwit.base.question import Question
from fastwit.engine.decision import Witness
from fastwit.engine.effort import Effort
from fastwit.engine.states.entangling import by_maps, realignment_witness, shown
from fastwit.engine.states.fidelity import fidelity_witness
from fastwit.exact import filters
from fastwit.exact.mixtures import BALL, DIAGONAL, Term, proves, remainder, theorem_for
from fastwit.exact.realignment import realigned, slack_matrix, unaligned
from fastwit.squares.extensions import guess_witness, proofs_from, sides_at

TINY, QUBITS, THREE = mpq(1, 10**30), Question((2, 2)), Question(s.THREE)


def term(c, *products, view=None):
    listed = [list(map(e.vector, factors)) for factors in products]
    return Term(mpq(c), listed, view or QUBITS.views()[0])


@pytest.mark.parametrize(
    ("question", "theorem"),
    [(Question((3, 3)), BALL), (THREE._replace(cut="all"), BALL), (THREE, None)],
)
def test_the_edge_of_the_ball_which_needs_two_sides(question, theorem):
    u = h.integers(np.random.default_rng(0), np.prod(question.dims))
    edge = np.vdot(u, u).real * np.eye(len(u)) - h.gram((1, u))  # of purity 1/(n - 1)
    for unit in (2.0**-20, 1):
        assert theorem_for(x := e.matrix(unit * edge, question.dims), question) == theorem
        assert theorem_for(x.shifted(-TINY), question) is None
        assert theorem_for(e.matrix(-unit * edge, question.dims), question) is None
    assert theorem_for(e.matrix(0 * edge, question.dims), question) == (theorem or DIAGONAL)


def test_each_diagonal_entry_must_outweigh_all_the_others():
    beside = np.triu(h.integers(np.random.default_rng(1), 8, 8), 1)
    x = beside + m.adjoint(beside) + (abs(beside.real) + abs(beside.imag)).sum() * np.eye(8)
    assert theorem_for(e.matrix(x, s.THREE), THREE) == DIAGONAL
    for unit in np.eye(8):
        assert theorem_for(e.matrix(x - h.TINY * np.diag(unit), s.THREE), THREE) is None


def test_the_remainder_of_terms_across_several_cuts():
    rng, dims = np.random.default_rng(2), (2, 3, 2)
    x, terms, total = h.hermitian(rng, 12), [], 0
    for view, c in zip(Question(dims, 2, "all").views(), (0.25, 3, 0.375), strict=True):
        products = [[h.integers(rng, d) for d in view.question.dims] for _ in range(2)]
        terms.append(term(c, *products, view=view))
        (f,), z = view.cut, sum(np.kron(*factors) for factors in products)
        total += h.gram((c, np.moveaxis(z.reshape(dims[f], *np.delete(dims, f)), 0, f).ravel()))
    assert (e.array(remainder(e.matrix(x, dims), terms)) == x - total).all()
    assert (e.array(remainder(e.matrix(x, dims), [])) == x).all()


def test_a_mixture_holds_just_and_has_no_negative_weight():
    v, w = [1, 2j], [3, 1 - 1j]
    x = e.matrix(h.gram((0.25, np.kron(v, w))))
    assert proves(x, [term(0.25, [v, w]), term(0, [w, v])], QUBITS)
    assert not proves(x.shifted(-TINY), [term(0.25, [v, w])], QUBITS)
    assert not proves(x, [term(0.25, [v, w]), term(0.5, [w, v]), term(-0.5, [w, v])], QUBITS)


def test_a_term_must_be_unentangled_for_the_question_asked():
    bell, halves = e.matrix(h.gram((1, h.BELL))), ([[1, 0], [1, 0]], [[0, 1], [0, 1j]])
    rank_two = Question((2, 2), 2)
    assert proves(bell, [term(1, *halves, view=rank_two.views()[0])], rank_two)
    assert not proves(bell, [term(1, *halves)], QUBITS)
    assert not proves(bell, [term(1, [h.BELL, [1]])], QUBITS)
    assert not proves(bell, [term(1, [h.BELL, [1]]), term(0, halves[0])], QUBITS)
    assert not proves(
        bell, [term(1, [h.BELL, [1]], [[0, 0]] * 2, view=rank_two.views()[0])], rank_two
    )
    # Cut down to whole numbers, this product would be entangled.
    x = e.matrix(h.gram((1, [4, 1, 1, 0])))
    assert not proves(x, [term(1, [[2, 0.5], [2, 0.5]])], QUBITS)
    x = e.matrix(h.gram((1, np.kron([1, 0], h.BELL))), s.THREE)
    across = [term(1, [[1, 0], h.BELL], view=Question(s.THREE, 1, (0,)).views()[0])]
    found = [bool(proves(x, across, THREE._replace(cut=cut))) for cut in ("all", (0,), (1,), None)]
    assert found == [True, True, False, False]


@pytest.mark.parametrize(("dims", "entangled"), [((2, 3), False), ((2, 4), None)])
def test_a_positive_partial_transpose_is_enough_only_up_to_order_six(dims, entangled):
    """A mixture with no room to spare, which elimination does not find."""
    rng = np.random.default_rng(3)
    x = h.gram(*[(1, np.kron(*(h.integers(rng, d) for d in dims))) for _ in range(2)])
    assert detect(x, dims=dims, tol=0, level=0).entangled is entangled


@pytest.mark.parametrize("dims", [(2, 3), (3, 2), (3, 3)])
@pytest.mark.parametrize("k", [1, 2])
def test_a_realignment_witness_holds_from_its_norm_on(dims, k):
    x = h.hermitian(np.random.default_rng(4), np.prod(dims)) / 4
    r = np.einsum("ijkl->ikjl", x.reshape(dims * 2)).reshape(dims[0] ** 2, dims[1] ** 2)
    assert (realigned(x, dims) == r).all()
    assert (unaligned(r, dims) == x).all()
    t, given = np.ceil(k * np.linalg.norm(r, 2) * 2**20) / 2**20, e.matrix(x, dims)
    assert (
        e.array(realignment_witness(given, mpq(t), k, "").matrix) == t * np.eye(len(x)) - x
    ).all()
    assert not realignment_witness(given, mpq(t - 2**-20), k, "")
    assert not realignment_witness(given, mpq(-t), k, "")
    if dims[0] >= dims[1]:
        slack = slack_matrix(given, mpq(3), k)
        assert (e.array(slack) == 9 * np.eye(dims[1] ** 2) - k * k * m.adjoint(r) @ r).all()
        assert slack.dims == (dims[1], dims[1])


def test_a_small_realignment_witness_needs_its_sign_too():
    x = e.matrix(h.gram((1 / 4, h.BELL)))
    assert [bool(realignment_witness(x, mpq(t, 4), 1, "")) for t in (1, -1)] == [True, False]


def test_filters_act_as_their_kronecker_product():
    rng, dims = np.random.default_rng(5), (2, 3, 2)
    x = h.hermitian(rng, 12) * 0.75
    given = [h.integers(rng, *shape) / 4 for shape in ((3, 2), (2, 3), (2, 2))]
    exact, whole = list(map(filters.exact_filter, given)), reduce(np.kron, given)
    found = filters.filtered(e.matrix(x, dims), exact)
    assert found.dims == (3, 2, 2)
    assert (e.array(found) == whole @ x @ m.adjoint(whole)).all()
    first = filters.filtered(e.matrix(x, (6, 2)), [exact[1][:, :, [0, 1, 2] * 2], exact[2]])
    whole = np.kron(np.tile(given[1], 2), given[2])
    assert (e.array(first) == whole @ x @ m.adjoint(whole)).all()
    vectors = [h.integers(rng, d) for d in dims]
    (images,) = filters.filtered_vector([list(map(e.vector, vectors))], exact)
    for a, v, image in zip(given, vectors, images, strict=True):
        assert (e.numbers(image) == a @ v).all()


def test_the_arithmetic_of_filters():
    a, b = h.integers(np.random.default_rng(6), 2, 3, 3) / 4
    first, second = filters.exact_filter(a), filters.exact_filter(b)
    assert (filters.rounded_filter(filters.adjoint(first)) == m.adjoint(a)).all()
    assert (filters.rounded_filter(filters.product(first, second)) == a @ b).all()
    assert (filters.product(first, filters.inverse(first)) == [np.eye(3), np.zeros((3, 3))]).all()


@pytest.mark.parametrize(("factor", "sum_"), [(0, "ijkljk"), (1, "jikjlk"), (2, "jkijkl")])
def test_a_marginal(factor, sum_):
    x, dims = h.hermitian(np.random.default_rng(7), 24), (2, 3, 4)
    found = filters.rounded_filter(filters.marginal(e.matrix(x, dims), factor))
    assert (found == np.einsum(f"{sum_}->il", x.reshape(dims * 2))).all()


def test_a_witness_is_shown_only_if_it_is_negative_on_the_state():
    x = e.matrix(3 * h.gram((1, h.BELL)))

    def offered(t):
        guess = Witness(e.matrix(h.witness(t)), "", [])
        return list(shown(lambda *_: [guess], x, QUBITS, Effort()))

    assert offered(3) == offered(4) == []
    # A trace that is nearly one is left as it is, which keeps the witness's numbers short.
    for t, trace in [
        (2, 1),
        (3 - h.TINY, 1),
        (65 / 256, 1),
        (253 / 1024, 253 / 256),
        (16639 / 65536, 16639 / 16384),
    ]:
        (found,) = offered(t)
        assert found.matrix.trace == trace
        assert found.expectation(x) == mpq(t - 3) * found.matrix.trace / mpq(4 * t)


@pytest.mark.parametrize("question", [Question((2, 3)), THREE, Question((3, 4), 2)], ids=str)
def test_the_maps_find_a_state_from_its_threshold_on(question):
    (dims, k, _), rng = question, np.random.default_rng(8)
    n, d = np.prod(dims), dims[0]
    u = 4 * np.eye(d, n // d).ravel() + h.integers(rng, n) / 4
    x = h.gram((1, u))
    if k > 1:
        blocks = x.reshape(dims * 2)
        images = [k * np.kron(np.einsum("ijkj", blocks), np.eye(dims[1])) - x]
        images += [k * np.kron(np.eye(d), np.einsum("ijik", blocks)) - x]
        edge = max(
            -h.lowest(y) / (k * side - 1) for y, side in zip(images, dims[::-1], strict=True)
        )
    else:
        blocks, count = x.reshape(dims * 2), len(dims)
        edge = max(-h.lowest(blocks.swapaxes(f, f + count).reshape(n, n)) for f in range(count))
    above, below = (e.matrix(x, dims).shifted(mpq(edge + gap)) for gap in (1e-9, -1e-9))
    assert not list(by_maps(above, question, Effort()))
    (witness,) = shown(by_maps, below, question, Effort())
    assert witness.expectation(above) > 0


@cache
def solved():
    """The best witness of a turned W state across every cut, with a little room."""
    question, state = THREE._replace(cut="all"), s.turned(s.visible(s.W, 0.9), s.THREE)
    sides = sides_at(e.matrix(state, s.THREE), question, 1)
    guess = guess_witness(sides, state)
    return m.hermitian_part(guess.witness) + np.eye(8) / 1024, guess, sides, question


@pytest.mark.parametrize("scale", [1, 2.0**-10])
def test_the_solvers_witness_needs_a_proof_on_every_cut(scale):
    matrix, guess, sides, question = solved()

    def proved(x, grams):
        scaled = guess._replace(grams=[[scale * q for q in each] for each in grams])
        return proofs_from(scaled, sides, e.matrix(scale * x, s.THREE), question)

    assert len(proved(matrix, guess.grams)) == 3
    assert not proved(matrix - np.eye(8) / 512, guess.grams)
    for at in range(3):
        grams = [[q * (side != at) for q in each] for side, each in enumerate(guess.grams)]
        assert not proved(matrix, grams)


@pytest.mark.parametrize(("k", "least"), [(1, mpq(4, 5)), (2, mpq(8, 5))])
def test_the_fidelity_witness_needs_its_bound_across_every_cut(k, least):
    """The squared Schmidt coefficients of 2|000> + i|111> are 4/5 and 1/5, across each cut."""
    vector = [(mpq(a), mpq(b)) for a, b in [(2, 0), *[(0, 0)] * 6, (0, 1)]]
    question = Question(s.THREE, k, "all")
    assert fidelity_witness(vector, least, question).matrix.trace == 8 * least - 1
    assert not fidelity_witness(vector, least - mpq(1, 10**30), question)
    for shift in range(3):  # a pair, with each qubit in turn left out
        pair = np.moveaxis(np.multiply.outer([1, 0], np.eye(2)), 0, shift).ravel()
        vector = [(mpq(a), mpq(0)) for a in pair.tolist()]
        assert fidelity_witness(vector, mpq(k), question)
        assert not fidelity_witness(vector, k - mpq(1, 10**30), question)


@pytest.mark.parametrize("dims", [(2, 3), (3, 2)])
def test_the_fidelity_bound_is_the_largest_squared_schmidt_coefficient(dims):
    u = h.integers(np.random.default_rng(1), 6)
    least = np.linalg.norm(u.reshape(dims), 2) ** 2 / np.vdot(u, u).real
    vector, question = e.vector(u), Question(dims, 1, "all")
    assert fidelity_witness(vector, mpq(least + 1e-12), question)
    assert not fidelity_witness(vector, mpq(least - 1e-12), question)
