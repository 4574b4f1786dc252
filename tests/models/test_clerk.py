import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simverdict.models import clerk


@pytest.mark.parametrize("common", [False, True])
def test_total_wait_matches_the_forward_equations(run, assert_mean, common):
    """An application that finds n others waits for n mean service times."""
    present = np.arange(150)

    def change(day, state):
        chance, rate = state[:-1], 8 + 2 * day
        upwards = rate * chance[:-1] - 480 / 20 * chance[1:]
        return np.r_[-np.diff(np.r_[0, upwards, 0]), rate * 20 * (chance @ present)]

    wait = solve_ivp(change, (0, 9), np.eye(1, 151)[0], rtol=1e-8, atol=1e-10).y[-1, -1]
    outputs = run("clerk", 200, common)
    assert_mean(outputs["delay"] * outputs["applications"], wait)
    assert_mean(outputs["applications"], 8 * 9 + 9**2)
    assert_mean((outputs["applications"] - 153) ** 2, 153)


def test_a_long_month_at_a_constant_rate_gives_the_mm1_wait(run, assert_mean):
    delay = run("clerk", start_rate=12, growth=0, cutoff=1000)["delay"]
    assert_mean(delay, 20 * 0.5 / (1 - 0.5))


@pytest.mark.parametrize(("minutes", "growth"), [(10, 2), (25, 3)])
def test_application_j_of_month_r_always_gets_the_same_uniforms(run, streams, minutes, growth):
    gaps, work = (
        -np.log1p(-streams().generator(process).random((400, clerk.BLOCK)))
        for process in ("arrivals", "service")
    )
    days = (np.sqrt(8**2 + 2 * growth * gaps.cumsum(axis=0)) - 8) / growth
    expected = []
    for r in range(clerk.BLOCK):
        waits = [0.0]
        for j, gap in enumerate(np.diff(days[days[:, r] <= 9, r])):
            waits.append(max(0.0, waits[-1] + minutes * work[j, r] - 480 * gap))
        expected.append(np.mean(waits))
    delay = run("clerk", common=True, service_time=minutes, growth=growth)["delay"]
    assert delay == pytest.approx(expected)


def test_a_month_without_applications_has_no_delay(run):
    outputs = run("clerk", cutoff=0.1)
    assert set(outputs["delay"][outputs["applications"] == 0]) == {0}
