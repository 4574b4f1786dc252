import pytest
from scipy import stats


@pytest.mark.parametrize("common", [False, True])
def test_values_are_normal(run, common):
    assert stats.kstest(run("normal", 10, common)["value"], stats.norm(-3, 2).cdf).pvalue > 1e-4


def test_common_random_numbers_are_inverted(run, streams):
    values = run("normal", common=True)["value"]
    uniforms = streams().generator("value").random(values.size)
    assert values == pytest.approx(stats.norm(-3, 2).ppf(uniforms))
