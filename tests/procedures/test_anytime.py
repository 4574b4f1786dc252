import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from simverdict import procedures as pr
from simverdict.errors import InputError
from simverdict.procedures import anytime


def drive(state, data, budget=np.inf):
    """Feed an Envelope from `(k, m)` data, and list the sizes after each round."""
    trace = []
    while (counts := state.request(budget)).any():
        new = [row[n : n + count] for row, n, count in zip(data, state.n, counts, strict=True)]
        state = state.advance(counts, np.concatenate(new))
        trace.append(state.n.tolist())
    return state, trace


@pytest.mark.parametrize(("n", "tail"), [(8, 0.05), (20, 0.01), (60, 1e-4)])
def test_the_boundary_is_where_the_mixed_likelihood_ratio_reaches_one_over_the_tail(n, tail):
    t, rho = anytime.boundary(n, tail, 10), anytime._precision(tail, 10)

    def weighted(effect):
        return stats.nct.pdf(t, n - 1, effect * n**0.5) * stats.halfnorm.pdf(effect, 0, rho**-0.5)

    ratio = integrate.quad(weighted, 0, (t + 9) / n**0.5)[0] / stats.t.pdf(t, n - 1)
    assert 1 - 1e-6 <= ratio * tail < 1.001


def test_a_walk_seldom_crosses_the_boundary():
    x, n = np.random.default_rng(1).normal(size=(4000, 600)), np.arange(2, 601)
    sums, squares = x.cumsum(axis=1)[:, 1:], (x * x).cumsum(axis=1)[:, 1:]
    t = sums / np.sqrt(n * (squares - sums**2 / n) / (n - 1))
    assert 0.03 < (t > anytime.boundary(n, 0.1, 5)).any(axis=1).mean() < 0.1


@pytest.mark.parametrize(("k", "authors"), [(100, 4.40), (1000, 5.18), (10_000, 6.11)])
def test_the_envelope_is_about_as_wide_as_ma_and_hendersons(k, authors):
    assert anytime.boundary(1000, 0.05 / k, 50) == approx(authors, rel=0.12)


def test_extending_a_summary_equals_summarising_everything():
    data, counts = 1e9 + np.random.default_rng(2).normal(size=(3, 30)), [0, 1, 25]
    new = np.concatenate([row[5 : 5 + count] for row, count in zip(data, counts, strict=True)])
    ours = pr.Summary.of(data[:, :5]).extend(counts, new)
    whole = pr.Summary.of_samples(row[: 5 + count] for row, count in zip(data, counts, strict=True))
    assert ours.variance == approx(whole.variance, rel=1e-12)
    assert ours.centred() == approx(whole.centred(), abs=1e-12)
    with pytest.raises(InputError, match="26 new observations"):
        whole.extend(counts, new[1:])


def test_a_larger_budget_retraces_the_rounds_and_tightens_the_bound():
    means = np.linspace(0, -2, 12)
    data = np.random.default_rng(3).normal(means[:, None], 2, (12, 40_000))
    start = pr.envelope(pr.Summary.of(data[:, :10]), 0.1, 0.95)
    (short, early), (full, trace) = drive(start, data, 1500), drive(start, data)
    assert (short.n.sum(), short.done, full.done) == (1500, False, True)
    assert early[:-1] == trace[: len(early) - 1]
    assert (short.n <= trace[len(early) - 1]).all()
    assert full.shortfall <= 0.1 < short.shortfall < np.inf
    assert full.n[0] > 20 * full.n[-1]
    assert (np.diff(np.sum(trace, axis=1)) >= 64).all()
    assert drive(short, data)[0].best == full.best == 0
    mirror = drive(pr.envelope(pr.Summary.of(-data[:, :10]), 0.1, 0.95, best="min"), -data)
    assert mirror[1] == trace


def test_the_envelope_ends_on_ties_constants_one_system_and_tiny_pilots():
    noise = np.random.default_rng(4).normal(size=(3, 5000))
    for data in (np.ones((3, 5000)), noise, noise * [[0], [1], [0]], noise[:1]):
        assert drive(pr.envelope(pr.Summary.of(data[:, :2]), 0.5, 0.99), data)[0].done
    with pytest.raises(InputError, match="raise delta"):
        pr.envelope(pr.Summary.of([[1, 2, 3], [3, 2, 1]]), 1e-12, 0.9).request()


def plain_kn_plus_plus(data, n0, delta, alpha):
    alive, used = list(range(len(data))), np.zeros(len(data), int)
    for r in range(n0, data.shape[1]):
        h2 = (r - 1) * ((2 * alpha / (len(data) - 1)) ** (-2 / (r - 1)) - 1)
        used[alive] = r

        def beats(j, i, r=r, h2=h2):
            d = data[j, :r] - data[i, :r]
            return d.sum() > max(h2 * d.var(ddof=1) / (2 * delta) - delta * r / 2, 0)

        alive = [i for i in alive if not any(beats(j, i) for j in alive)]
        if len(alive) == 1:
            return alive[0], used.tolist()


@pytest.mark.parametrize("chunk", [1, 7, 400])
def test_kn_plus_plus_in_chunks_is_the_procedure_taken_one_at_a_time(chunk):
    rng = np.random.default_rng(5)
    data = 1e6 + rng.normal([[0.5], [0], [0], [-1]], [[1], [2], [1], [3]], (6, 4, 500))
    data += rng.normal(0, 50, (6, 1, 500))
    state = pr.kim_nelson(data[..., :8], 0.5, 0.95, update=True)
    while not state.done.all():
        state = state.advance(data[..., state.stage : state.stage + chunk][state.active])
    ours = list(zip(state.best.tolist(), state.n.tolist(), strict=True))
    assert ours == [plain_kn_plus_plus(repeat, 8, 0.5, 0.05) for repeat in data]


def test_the_paired_bound_uses_the_replications_that_a_pair_shares():
    data = np.random.default_rng(6).normal([[0], [0.1], [-0.2]], 1, (3, 50))
    limits = [
        d.mean() + anytime.boundary(len(d), 0.025, 10) * stats.sem(d)
        for d in (data[0, :40] - data[1, :40], data[2, :12] - data[1, :12])
    ]
    assert pr.paired_shortfall(data, [50, 40, 12], 1, 10, 0.05) == approx(max(limits))
    assert pr.paired_shortfall(-data, [50, 40, 12], 1, 10, 0.05, best="min") == approx(max(limits))


def test_the_choice_follows_the_question_and_the_skewness():
    asked = [(4, False, 20, False), (4, False, 10, False), (4, False, 20, True)]
    asked += [(200, False, 20, False), (200, True, 20, True), (5000, True, 20, False)]
    names = [pr.choose_procedure(k, crn=c, pilot=n, budget=b).name for k, c, n, b in asked]
    assert names == ["kn++", "kn", "race", "envelope", "kn++", "race"]
    rng = np.random.default_rng(7)
    assert (pr.choose_batch(rng.normal(size=(500, 5, 20))) == 1).mean() > 0.95
    skewed = [np.median(pr.choose_batch(rng.gamma(a, size=(200, 5, 20)))) for a in (1, 0.1)]
    assert 1 < skewed[0] < skewed[1]
    assert pr.choose_batch(np.ones((3, 20))) == 1
