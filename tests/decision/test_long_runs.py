"""The steady state from series, against closed forms and R 4.2.2."""

import numpy as np
import pandas as pd
import pytest
from answers import findings, warned, withheld
from pytest import approx
from scipy import signal, stats

from simverdict.api.from_data import compare, estimate
from simverdict.errors import InputError


def ar(seed, n, start=20.0):
    noise = np.random.default_rng(seed).normal(size=n)
    return signal.lfilter([1], [1, -0.9], noise, zi=[start])[0]


def waits(seed, n, load=0.9):
    rng = np.random.default_rng(seed)
    walk = np.append(0, np.cumsum(rng.exponential(load, n - 1) - rng.exponential(1, n - 1)))
    return walk - np.minimum.accumulate(walk)


def runs(each):
    return pd.concat(pd.DataFrame({"run": i, "y": own}) for i, own in enumerate(each))


def test_a_bad_start_is_cut_and_the_intervals_cover():
    results = [estimate(ar(seed, 3000), series=True, alpha=0.1) for seed in range(60)]
    given = [own for own in results if own.guaranteed]
    assert len(given) > 50
    assert np.mean([own.lower < 0 < own.upper for own in given]) >= 0.87
    assert min(own.to_dict()["systems"][0]["warmup"] for own in given) > 0


@pytest.mark.parametrize("values", [waits(1, 2000), np.arange(5000.0), [1.0, 2.0, 4.0]])
def test_a_short_or_drifting_run_gets_no_interval(values, tmp_path):
    result = estimate(values, series=True)
    (own,) = result.to_dict()["systems"]
    assert (result.guaranteed, own["lower"], own["upper"]) == (False, None, None)
    assert "run_too_short" in withheld(result) and own["further"] > 0
    result.write_report(tmp_path / "r.html")


def test_many_short_runs_of_a_queue_do_not_make_up_for_their_length():
    short = estimate(runs(waits(s, 500) for s in range(20)), run="run", value="y", series=True)
    assert not short.guaranteed
    long = estimate(runs(waits(s, 8000) for s in range(8)), run="run", value="y", series=True)
    assert long.guaranteed and long.lower < 0.9**2 / 0.1 < long.upper


def test_a_quantile_of_a_long_run_holds_the_closed_form():
    # An M/M/1 wait exceeds t with probability ρ exp(−(μ − λ)t).
    truth = np.log(0.8 / 0.1) / 0.25
    results = [estimate(waits(seed, 30_000, 0.8), series=True, quantile=0.9) for seed in range(20)]
    assert sum(own.lower < truth < own.upper for own in results) >= 17
    assert np.median([own.upper - own.lower for own in results]) < truth / 2


def test_a_level_is_weighted_by_how_long_it_lasts():
    rng = np.random.default_rng(1)
    level = np.arange(4001) % 2
    lasts = rng.exponential(np.where(level, 3.0, 1.0))
    log = pd.DataFrame({"t": np.cumsum(lasts) - lasts, "busy": level})
    result = estimate(log.iloc[::-1], value="busy", time="t", warmup=0)
    assert result.estimate == approx(np.average(level[:-1], weights=lasts[:-1]))
    assert result.guaranteed and result.lower < 0.75 < result.upper
    with pytest.raises(InputError, match="starts again"):
        estimate(pd.concat([log, log]), value="busy", time="t", series=True)


def test_with_a_given_warm_up_each_run_s_mean_is_a_replication_and_copies_count_once():
    each = [ar(seed, 400) for seed in range(6)]
    result = estimate(runs([*each, each[0]]), run="run", value="y", per_run="mean", warmup=100)
    means = [own[100:].mean() for own in each]
    assert (result.lower, result.upper) == approx(stats.ttest_1samp(means, 0).confidence_interval())
    assert "reading" in warned(result) and result.to_dict()["total_replications"] == 6


def test_long_runs_are_compared_with_no_table_that_counts_them_as_replications(tmp_path):
    data = {"a": ar(1, 20_000), "b": ar(2, 20_000), "c": 2 + ar(3, 20_000)}
    result = compare(data, series=True, best="min", control="a", delta=0.01)
    record = result.to_dict()
    assert result.guaranteed and result.could_be_best == ["a", "b"]
    assert not {"anova", "tukey", "mcb", "plan"} & record.keys()
    assert record["with_control"][1]["lower"] < 2 < record["with_control"][1]["upper"]
    assert "times as long" in record["advice"]
    result.write_report(tmp_path / "r.html")
    assert all(result.plot(kind).axes for kind in ("warmup", "autocorrelation", "spectrum"))


def test_runs_are_paired_by_their_block():
    a = runs(ar(seed, 1000) for seed in range(5))
    b = a.assign(y=a.y + 0.05 + np.random.default_rng(9).normal(0, 0.1, len(a)))
    frame = pd.concat(
        [
            a.assign(system="a"),
            b.assign(system="b").sort_values("run", ascending=False, kind="stable"),
        ]
    )
    assert compare(frame, value="y", warmup=200, block="run").could_be_best == ["b"]
    assert compare(frame, value="y", warmup=200).could_be_best == ["a", "b"]


def test_the_autocorrelation_is_r_s():
    # acf(filter(sin((1:400)^2), .6, "recursive"))
    y = signal.lfilter([1], [1, -0.6], np.sin(np.arange(1, 401.0) ** 2))
    found = estimate(y, warmup=0).to_frame("autocorrelation").correlation[1:4]
    assert list(found) == approx([0.571505929562, 0.374085753806, 0.233471477144])


@pytest.mark.parametrize(
    ("warmup", "message"),
    [(500, "leaves nothing"), (1.5, "--time"), (-1, "0 or more"), ("x", "auto")],
)
def test_a_bad_warm_up_is_explained(warmup, message):
    with pytest.raises(InputError, match=message):
        estimate(ar(1, 500), warmup=warmup)


@pytest.mark.parametrize("count", [1, 10])
def test_a_slow_trend_is_no_steady_state(count):
    noise = signal.lfilter([0.51**0.5], [1, -0.7], np.random.default_rng(1).normal(size=20_000))
    level = noise.reshape(count, -1)
    for rise, reason in ((0, None), (0.4, "drifting")):
        data = pd.DataFrame(level + np.linspace(0, rise, level.shape[1])).stack().reset_index()
        data.columns = ["run", "step", "y"]
        result = estimate(data[["run", "y"]], series=True, value="y", run="run")
        assert result.to_dict()["series"][0]["too_short"] == reason
        assert result.guaranteed == (reason is None) and "steady_state" in findings(result, "note")


def test_a_tail_share_needs_events_in_many_batches_and_is_never_negative():
    events = np.zeros((64, 300))
    events[5::12, 100:110] = 1
    assert estimate(events.ravel(), series=True).to_dict()["series"][0]["too_short"] == "rare"
    events[::3, 200], events[30, 50:200] = 1, 1
    result = estimate(events.ravel(), series=True, warmup=0)
    assert result.guaranteed and result.lower == 0


def test_a_slow_cycle_has_its_own_peak_in_the_spectrum():
    cycle = np.sin(np.arange(20_000) * 2 * np.pi / 480)
    result = estimate(cycle + np.random.default_rng(1).normal(size=20_000), series=True)
    spectrum = result.to_dict()["spectrum"]
    peak = max(spectrum, key=lambda row: row["density"])
    assert 1 / peak["frequency"] == approx(480, rel=0.1)
    assert peak["density"] > 20 * spectrum[0]["density"]
    assert result.plot("spectrum").axes[0].get_xscale() == "log"
