import math

import numpy as np
import pytest
from scipy import stats

from simverdict.errors import InputError
from simverdict.models import distributions

CONTINUOUS = [
    ("exponential", {"mean": 3}, stats.expon(scale=3)),
    ("gamma", {"shape": 0.5, "mean": 3}, stats.gamma(0.5, scale=6)),
    ("erlang", {"shape": 4, "mean": 2}, stats.erlang(4, scale=0.5)),
    ("lognormal", {"mean": 4, "sd": 3}, stats.lognorm(math.sqrt(math.log(25 / 16)), scale=3.2)),
    ("uniform", {"low": 0, "high": 3}, stats.uniform(0, 3)),
    ("triangular", {"low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ("triangular", {"low": 1, "mode": 5, "high": 5}, stats.triang(1, 1, 4)),
    ("weibull", {"shape": 0.5, "mean": 6}, stats.weibull_min(0.5, scale=3)),
]


def parse(family, keys):
    return distributions.parse("demand", {"distribution": family, **keys})


@pytest.mark.parametrize(("family", "keys", "reference"), CONTINUOUS)
def test_times_follow_scipys_distribution(family, keys, reference):
    time = parse(family, keys)
    assert time.mean == pytest.approx(reference.mean())
    inverted = time.sample(np.random.default_rng(1), (50, 20), True)
    assert inverted == pytest.approx(reference.ppf(np.random.default_rng(1).random((50, 20))))
    fastest = time.sample(np.random.default_rng(1), 50_000, False)
    assert stats.kstest(fastest, reference.cdf).pvalue > 1e-4


def test_empirical_times_invert_the_step_function():
    values = [5, 0, 2, 2, 9]
    times = parse("empirical", {"values": values}).sample(np.random.default_rng(1), 1000, True)
    uniforms = np.random.default_rng(1).random(1000)
    assert np.array_equal(times, np.quantile(values, uniforms, method="inverted_cdf"))


@pytest.mark.parametrize(
    ("family", "keys", "message"),
    [
        ("gama", {}, "distribution: .* did you mean gamma"),
        ("gamma", {"shape": 2, "scale": 1}, "scale: unknown"),
        ("gamma", {"shape": 1e-9, "mean": 1}, "shape: must be at least"),
        ("erlang", {"shape": 2.5, "mean": 1}, "shape: must be a whole number"),
        ("lognormal", {"mean": 1, "sd": 100}, "sd: must be at most 30"),
        ("uniform", {"low": 2, "high": 1}, "low: must be at most 1"),
        ("triangular", {"low": 1, "mode": 4, "high": 3}, "mode: must be at most 3"),
        ("constant", {"value": 0}, "value: must be positive"),
        ("empirical", {"values": [1, -1]}, r"values\[1\]: must be at least 0"),
        ("empirical", {"values": [0, 0]}, "values: all are zero"),
        ("empirical", {"values": [0] * 1000 + [1]}, "values: their standard deviation"),
    ],
)
def test_a_bad_distribution_is_refused(family, keys, message):
    with pytest.raises(InputError, match=f"^demand.{message}"):
        parse(family, keys)
