"""What a rerun predicts, against exact results on ranks and against its own level."""

import numpy as np
import pytest
from scipy import stats

from simverdict.audit.formulas import Formula, Work
from simverdict.audit.prediction import predicted


def test_the_ranks_of_predicted_values_are_those_of_exchangeable_ones():
    rng, m, n, repeats = np.random.default_rng(1), 9, 20, 20_000
    sample = rng.lognormal(size=m)
    (drawn,) = predicted(rng, [sample], n, repeats, 1)
    for rank in (1, 5, 9):
        counts = (drawn < np.sort(sample)[rank - 1]).sum(axis=1)
        exact = stats.betabinom(n, rank, m + 1 - rank)
        share = exact.cdf(exact.median())
        assert counts.mean() == pytest.approx(exact.mean(), abs=4 * exact.std() / repeats**0.5)
        assert np.mean(counts <= exact.median()) == pytest.approx(share, abs=2 / repeats**0.5)


@pytest.mark.parametrize("law", ["normal", "exponential", "poisson"])
def test_an_honest_mean_lies_within_the_prediction(law):
    rng, trials, level = np.random.default_rng(2), 400, 0.05
    draw, missed = getattr(rng, law), 0
    for _ in range(trials):
        means = predicted(rng, [draw(size=10).astype(float)], 30, 400, 1)[0].mean(axis=1)
        low, high = np.quantile(means, [level / 2, 1 - level / 2])
        missed += not low <= draw(size=30).mean() <= high
    assert missed / trials < level + 3 * np.sqrt(level * (1 - level) / trials)


@pytest.mark.parametrize(
    "text",
    [
        "mean({a}) - median({b}) / {c}",
        "max({a}, {b}, 0.5) + count({a})",
        "quantile({a}, 0.9) * se({a} - {b}) + var({b})",
        "mean({a} > mean({b})) + t_quantile(0.975, count({a}) - 1)",
        "'*' if all({a} > -1) and sd({a}) > 1 else 'no star'",
        "log(mean({a})) if mean({a}) > 0 else 0",
        "pick(sort({a}), 2)",
    ],
)
def test_many_repeats_at_once_give_what_each_gives_alone(text):
    rng, formula = np.random.default_rng(3), Formula(text)
    given = {"a": rng.normal(size=(7, 7)), "b": rng.normal(size=(7, 7)), "c": 2.0}
    values = [given[own.name] for own in formula.references]
    alone = [
        formula.evaluate([own[i] if np.ndim(own) else own for own in values], Work())
        for i in range(7)
    ]
    assert list(formula.evaluate_repeats(values, 7)) == pytest.approx(alone)


def test_the_parts_that_work_row_by_row_are_named_once():
    formula = Formula("mean({a} - {b}) / sd({a} - {b}) + {c} * mean({a} > mean({b} == 0))")
    outer, parts = formula.series({"a", "b"})
    assert [own.text for own in parts.values()] == ["{a} - {b}", "{b} == 0"]
    rng = np.random.default_rng(4)
    given = {"a": rng.normal(size=9), "b": rng.poisson(1, 9).astype(float), "c": 2.0}

    def value(own):
        return own.evaluate([given[one.name] for one in own.references], Work())

    given |= {name: value(own) for name, own in parts.items()}
    assert value(outer) == value(formula)
