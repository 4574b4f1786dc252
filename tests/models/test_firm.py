import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

from simverdict.errors import InputError
from simverdict.models import firm

# Table I of Naylor, Wertz and Wonnacott (1967) with its approximate profit; then the mean and
# standard deviation of 10⁶ replications of a separate simulation.
PLANS = [
    (3.00, [3.33, 3.75, 4.00, 3.50], 800, 2918.64, 2944.4, 196.7),
    (3.00, [3.50, 3.33, 6.00, 3.50], 800, 2918.64, 2948.9, 196.1),
    (3.00, [5.00, 4.25, 6.00, 5.00], 1250, 2704.00, 2704.0, 238.4),
    (3.75, [5.00, 4.25, 6.00, 5.00], 1550, 3285.00, 3289.7, 242.9),
    (3.75, [5.00, None, 4.50, 4.50], 1720, 3147.50, 3148.3, 246.7),
]
both_ways = pytest.mark.parametrize("common", [False, True])


def constant(value):
    return {"distribution": "constant", "value": value}


@both_ways
@pytest.mark.parametrize(("demand", "service", "cost", "printed", "mean", "sd"), PLANS)
def test_the_five_plans(run, assert_mean, common, demand, service, cost, printed, mean, sd):
    plan = {"demand": demand, "service": service, "cost": cost, "price": 15, "horizon": 90}
    assert firm.steady_state_profit(plan) == pytest.approx(printed, abs=0.005)
    profit = run("firm", 40, common, **plan)["profit"]
    assert_mean(profit, mean, 0.25)
    assert_mean((profit - profit.mean()) ** 2, sd**2, sd**2 * np.sqrt(2e-6))


@both_ways
def test_two_stations_match_their_markov_chain(run, assert_mean, common):
    """Orders completed are orders received less those in the line, by the forward equations."""
    size = 70
    up, down, stay = (sparse.eye_array(size, k=k) for k in (1, -1, 0))
    moves = 3 * sparse.kron(up, stay) + 4 * sparse.kron(down, up) + 5 * sparse.kron(stay, down)
    generator = (moves - sparse.diags_array(moves.sum(axis=1))).T.tocsc()
    state = expm_multiply(20 * generator, np.eye(1, size**2)[0])
    unfinished = state @ np.add.outer(range(size), range(size)).ravel()
    assert_mean(run("firm", 100, common)["completed"], 3 * 20 - unfinished)


@both_ways
def test_instant_service_completes_a_poisson_number(run, common):
    completed = run("firm", 50, common, service=[constant(1e-9)])["completed"]
    edges = np.r_[-1, 40:82, 1000]
    expected = np.diff(stats.poisson(60).cdf(edges)) * completed.size
    assert stats.chisquare(np.histogram(completed, edges + 0.5)[0], expected).pvalue > 1e-4


def test_a_constant_line_runs_at_its_bottleneck_and_counts_an_order_due_at_the_horizon(run):
    line = [constant(0.1), constant(0.3), constant(0.2)]
    outputs = run("firm", demand=constant(0.1), service=line, horizon=0.7 + 0.3 * 99)
    assert set(outputs["completed"]) == {100} and set(outputs["profit"]) == {15 * 100 - 100}


def test_a_replication_far_longer_than_usual_is_not_cut_short(run, assert_mean):
    """Bursts of orders arrive together once a day; their size is geometric with mean 50."""
    bursts = {"distribution": "empirical", "values": [0] * 49 + [1]}
    completed = run("firm", 20, demand=bursts, service=[1e9], horizon=0.5)["completed"]
    assert_mean(completed, 49)
    assert completed.max() > 8 * 49


@pytest.mark.parametrize(("demand", "service"), [(3, [4, 2, 5]), (6, [7, None, 5]), (1, [None, 2])])
def test_order_j_of_replication_r_always_gets_the_same_uniforms(run, streams, demand, service):
    def times(process, rate):
        return -np.log1p(-streams().generator(process).random((200, firm.BLOCK))) / rate

    clock = times("demand", demand).cumsum(axis=0)
    for position, rate in enumerate(service, start=1):
        if rate is not None:
            # Departure j is the latest of arrival i plus services i to j, over all i ≤ j.
            work = times(f"service {position}", rate)
            total = work.cumsum(axis=0)
            clock = total + np.maximum.accumulate(clock - total + work)
    completed = run("firm", common=True, demand=demand, service=service)["completed"]
    assert np.array_equal(completed, (clock <= 20).sum(axis=0))


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(st.floats(0.1, 8), st.lists(st.floats(0.1, 8), min_size=1, max_size=5), st.floats(1, 3))
def test_under_common_numbers_a_faster_line_never_completes_less(run, demand, service, factor):
    slow = run("firm", common=True, demand=demand, service=service)
    fast = run("firm", common=True, demand=demand, service=[factor * rate for rate in service])
    assert (fast["completed"] >= slow["completed"]).all()


@pytest.mark.parametrize(("service", "cause"), [([3], "faster"), ([constant(0.1)], "exponential")])
def test_the_formula_is_refused_where_it_does_not_hold(example, service, cause):
    with pytest.raises(InputError, match=cause):
        firm.steady_state_profit(example("firm", service=service))
