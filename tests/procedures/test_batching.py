import numpy as np
import pytest
from pytest import approx
from scipy import stats

from simverdict import procedures as pr


def test_batch_means_leave_out_a_short_last_batch():
    assert pr.batch_means(np.arange(14).reshape(2, 7), 3).tolist() == [[1, 4], [8, 11]]


@pytest.mark.parametrize(
    ("variances", "n", "sizes"),
    [
        ([1.55, 1.5, 1.45, 1], 300, [3, 3, 3, 2]),  # as in Goldsman et al. (1991), §4.4.3
        ([1, 4], 300, [1, 4]),
        ([1, 1.1], 300, [1, 1]),
        ([1, 100], 300, [1, 15]),
        ([1, 100], 30, [1, 1]),
        ([0, 1, 2], 300, [1, 1, 2]),
    ],
)
def test_batch_sizes_equalise_variances_and_keep_twenty_batches(variances, n, sizes):
    summary = pr.Summary.of_statistics(n, np.zeros(len(sizes)), np.sqrt(variances))
    assert pr.equalising_sizes(summary).tolist() == sizes


def test_rebatching_acts_only_where_bartlett_rejects(rng):
    data = rng.normal(size=(2, 3, 600))
    data = data / data.std(axis=-1, keepdims=True) * np.sqrt([[1, 1, 1.1], [1, 2, 3]])[..., None]
    result = pr.rebatch(data)
    assert result.sizes.tolist() == [[1, 1, 1], [1, 2, 3]]
    batched = [data[1, i].reshape(-1, i + 1).mean(axis=1) for i in range(3)]
    assert result.after.statistic[1] == approx(stats.bartlett(*batched).statistic)
    assert pr.mcb(result.summary).lower[1] == approx(pr.mcb(pr.Summary.of_samples(batched)).lower)


def test_significant_digits_stop_at_the_standard_errors_leading_digit():
    digits = pr.significant_digits(
        [123456, 123456, -0.04567, 996, 3, 0.125, 0], [20000, 999, 0.001, 10, 200, 0, 0]
    )
    assert digits.value.tolist() == [120000, 123500, -0.046, 1000, 0, 0.125, 0]
    assert digits.text[:5].tolist() == ["1.2e+05", "1.235e+05", "-4.6e-02", "1.00e+03", "0e+02"]


def test_the_run_length_brings_the_standard_error_to_half_of_delta(rng):
    summary = pr.macroreplications(rng.normal(size=(2, 100)), 5)
    size = pr.run_length(summary, 0.01, micro=5)
    assert summary.n.tolist() == [20, 20]
    assert summary.se * np.sqrt(100 / size.required) == approx([0.005, 0.005])
