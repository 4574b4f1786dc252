import numpy as np
import pytest
from pytest import approx
from scipy import stats

from simverdict import procedures as pr
from simverdict.errors import InputError
from simverdict.procedures import anytime, constraints

COST = pr.Summary.of_statistics(20, [3, 4, 5, 6], 0)


def waits(*means, sd=0.5):
    return pr.Summary.of_statistics(20, means, sd)


def cheapest(wait, **target):
    return pr.best_feasible(COST, [wait], [pr.Target(1, **target)], best="min")


def test_joint_means_share_alpha_among_those_that_vary():
    table = pr.joint_means([COST, waits(1, 2, 3, 4)])
    assert table.lower[1] == approx(stats.t.ppf(0.025 / 4, 19, [1, 2, 3, 4], 0.5 / 20**0.5))
    assert (table.half_width[0] == 0).all()


def test_the_pareto_set_drops_only_what_is_surely_beaten():
    keep = pr.pareto([COST, waits(2, 1, 1.1, 1.9)], ["min", "min"])
    assert keep.tolist() == [True, True, True, False]
    assert pr.pareto([COST, COST], ["min", "max"]).all()
    shared = np.random.default_rng(1).normal(size=(2, 1, 10)) * 9 + [[0], [1], [2]]
    assert pr.pareto(list(shared), ["max", "max"]).tolist() == [False, False, True]
    assert pr.pareto([pr.Summary.of(x) for x in shared], ["max", "max"]).all()


def test_many_exact_systems_give_the_exact_front():
    means = np.random.default_rng(2).normal(size=(3, 700))
    front = ~(means[:, :, None] < means[:, None, :]).all(axis=0).any(axis=1)
    assert (pr.pareto([pr.Summary.of_statistics(5, m) for m in means], ["max"] * 3) == front).all()


def test_the_cheapest_feasible_system_is_settled_despite_a_dearer_doubt():
    answer = cheapest(waits(2, 0.5, 0.95, 0.2))
    assert answer.verdicts.feasible.tolist() == [False, True, False, True]
    assert answer.verdicts.undecided.tolist() == [False, False, True, False]
    assert (answer.best, answer.settled, answer.n.tolist()) == (1, True, [20] * 4)


def test_a_cheaper_doubt_asks_for_the_runs_that_would_settle_it():
    answer = cheapest(waits(2, 0.85, 0.5, 0.2))
    assert (answer.best, answer.shortfall, answer.settled) == (2, 1, False)
    assert (answer.n > 20).tolist() == [False, True, False, False]
    assert cheapest(pr.Summary.of_statistics(answer.n, [2, 0.85, 0.5, 0.2], 0.5)).best == 1
    assert cheapest(waits(2, 0.85, 0.5, 0.2), tolerance=0.2).best == 1
    assert cheapest(waits(2, 1.001, 0.5, 0.2)).too_close.tolist() == [False, True, False, False]


def test_none_feasible_is_an_answer_and_none_yet_is_not():
    none, open_ = cheapest(waits(2, 2, 2, 2)), cheapest(waits(2, 2, 2, 1))
    assert (none.best, none.settled, open_.best, open_.settled) == (-1, True, -1, False)
    assert cheapest(waits(0, 2, 2, 2), at_most=False).best == 1
    alone = pr.best_feasible(waits(5), [waits(0.2)], [pr.Target(1)])
    assert (alone.best, alone.settled) == (0, True)
    with pytest.raises(InputError, match="one target for each"):
        pr.best_feasible(COST, [COST], [])


def test_an_open_question_always_asks_for_runs():
    rng = np.random.default_rng(3)
    objective, *measures = rng.normal(size=(3, 3000, 4, 1)) + rng.normal(size=(3, 3000, 4, 8))
    for data in (objective, pr.Summary.of(objective)):
        answer = pr.best_feasible(
            data, [pr.Summary.of(x) for x in measures], [pr.Target(1), pr.Target(-1, False)]
        )
        assert ((answer.n > 8).any(axis=-1) == ~answer.settled).all()


@pytest.mark.parametrize("noise", [0, 1])
def test_the_search_finds_the_best_feasible_and_stops_at_a_budget(noise):
    rng = np.random.default_rng(4)
    means, sds = np.array([[3, 4, 5, 6], [2, 0.8, 1, 0.2]]), np.array([[noise], [1]])
    pilot = rng.normal(means[..., None], sds[..., None], (2, 4, 10))
    objective, wait = map(pr.Summary.of, pilot)
    state = pr.constrained(objective, [wait], [pr.Target(1, tolerance=0.1)], 0.2, 0.95, best="min")
    for budget in (100, np.inf):
        while (counts := state.request(budget)).any():
            state = state.advance(counts, rng.normal(np.repeat(means, counts, axis=1), sds))
        assert state.done == (budget > 100) == (state.n.sum() > 100)
    assert (state.best, state.verdicts.infeasible[0], state.shortfall <= 0.2) == (1, True, True)


def test_two_looks_pay_for_the_worst_choice_of_the_second_size():
    z = stats.norm.isf(constraints._one_of_two_looks(0.05, 5) / 5)
    first, weight = np.linspace(-6, z, 2000), np.linspace(0, 0.9999, 2000)[:, None]
    worst = stats.norm.sf((z - weight * first) / np.sqrt(1 - weight**2)).max(axis=0)
    later = np.trapezoid(worst * stats.norm.pdf(first), first)
    assert stats.norm.sf(z) + later == approx(0.01, rel=1e-3)


def test_skewness_never_shortens_a_verdict_s_interval_and_spares_wrong_verdicts():
    data = np.random.default_rng(5).exponential(size=(4000, 1, 20))
    summary, shape = pr.Summary.of(data), pr.Shape.of(data)
    plain, shaped = pr.mean_intervals(summary), pr.shaped_intervals(summary, shape, verdict=True)
    assert (shaped.lower <= plain.lower).all() and (shaped.upper >= plain.upper).all()
    assert shaped.covers(1).mean() > 0.94 > 0.93 > plain.covers(1).mean()


def test_the_limits_for_a_share_hold_at_every_size_at_once():
    n = np.arange(1, 301)
    events = (np.random.default_rng(6).random((200, 300)) < 0.1).cumsum(axis=1)
    _, upper = anytime.share_bounds(events[:, 19:], n[19:], 0.2, 20)
    assert (upper < 0.1).any(axis=1).mean() <= 0.2
    assert upper[:, -1].max() < 0.3
