"""`compare` and the procedures against R, whose results `make_results.R` recorded."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from simverdict import compare
from simverdict import procedures as pr

HERE = Path(__file__).parent
R = json.loads((HERE / "results.json").read_text())


def compared(name, **options):
    return R[name], compare(HERE / f"{name}.csv", **options).to_dict()


def loaded(name):
    groups = pd.read_csv(HERE / f"{name}.csv").groupby("system", sort=False)["value"]
    return R[name], [name for name, _ in groups], [own.to_numpy() for _, own in groups]


def assert_rows(rows, expected, tolerance):
    """The same pairs, whichever way round each table has them."""
    assert len(rows) == len(expected)
    for wanted in expected:
        row = next(row for row in rows if {row["a"], row["b"]} == {wanted["a"], wanted["b"]})
        if row["a"] != wanted["a"]:
            row = row | {"diff": -row["diff"], "lower": -row["upper"], "upper": -row["lower"]}
        for key in wanted.keys() - {"a", "b"}:
            assert row[key] == approx(wanted[key], abs=tolerance), key


def assert_pairs(found, names, expected, tolerance):
    columns = {"diff": found.estimate, "lower": found.lower, "upper": found.upper, "p": found.p}
    table = pd.DataFrame({"a": np.take(names, found.a), "b": np.take(names, found.b), **columns})
    assert_rows(table.assign(df=found.df).to_dict("records"), expected, tolerance)


def test_compare_gives_one_way_anova_and_tukey():
    r, result = compared("one_way")
    assert_rows(result["tukey"], r["pairs"], 1e-6)
    anova = result["anova"]
    assert [anova["df_between"], anova["df_within"]] == r["anova"]["df"]
    assert [anova["ss_between"], anova["ss_within"]] == approx(r["anova"]["ss"], rel=1e-10)
    assert (anova["F"], anova["p"]) == approx((r["anova"]["F"], r["anova"]["p"]), rel=1e-9)


def test_compare_gives_two_way_anova_and_tukey():
    r, result = compared("blocked", block="block")
    assert_rows(result["tukey"], r["pairs"], 2e-6)
    anova, blocks = result["anova"], result["blocks"]
    assert [anova["df_between"], blocks["df_between"], anova["df_within"]] == r["anova"]["df"]
    squares = [anova["ss_between"], blocks["ss_between"], anova["ss_within"]]
    assert squares == approx(r["anova"]["ss"], rel=1e-10)
    for key in ("F", "p"):
        assert [anova[key], blocks[key]] == approx(r["anova"][key], rel=1e-8)


def test_compare_gives_dunnett_as_multcomp_does():
    r, result = compared("control", control="base")
    table = pd.DataFrame(result["dunnett"])
    assert list(table["system"]) == ["q", "r", "s"] and list(table["diff"]) == approx(r["diff"])
    se = table["diff"] / r["t"]
    assert list((table["upper"] - table["diff"]) / se) == approx([r["critical"]] * 3, abs=1e-6)
    for limit in ("lower", "upper"):
        assert (abs(table[limit] - r[limit]) < 1e-6 * se).all()


def test_compare_gives_unbalanced_comparisons_with_the_best():
    r, result = compared("with_best")
    for row, own, wanted in zip(result["mcb"], result["systems"], r, strict=True):
        assert (row["system"], own["mean"]) == (wanted["system"], approx(wanted["mean"]))
        assert [row["lower"], row["upper"]] == approx([wanted["lower"], wanted["upper"]], abs=1e-6)


def test_compare_gives_welch_and_games_howell():
    r, result = compared("unequal")
    assert list(result["welch"].values()) == approx(r["welch"], rel=1e-10)
    assert_rows(result["games_howell"], r["pairs"], 1e-6)


def test_compare_gives_paired_intervals_and_the_second_stage():
    r, result = compared("paired", block="block", delta=R["paired"]["delta"])
    assert_rows(result["paired_t"], r["pairs"], 1e-8)
    assert {row["unscreened_total"] for row in result["replications"]} == {r["n"]}
    widest = max(row["upper"] - row["diff"] for row in result["paired_t"])
    assert 10 * (widest / stats.t.ppf(0.975, 9)) ** 2 == approx(r["widest"])


def test_one_way_anova_and_tukey():
    r, names, samples = loaded("one_way")
    table = pr.anova(summary := pr.Summary.of(samples))
    assert [table.ss_between, table.ss_within] == approx(r["anova"]["ss"], rel=1e-10)
    assert table.p == approx(r["anova"]["p"], rel=1e-9)
    assert_pairs(pr.tukey(summary), names, r["pairs"], 1e-6)


def test_two_way_anova_and_tukey():
    r, names, samples = loaded("blocked")
    table, anova = pr.blocked_anova(samples), r["anova"]
    assert [table.ss_between, table.blocks.ss_between, table.ss_within] == approx(anova["ss"])
    assert [table.df_between, table.blocks.df_between, table.df_within] == anova["df"]
    assert [table.f, table.blocks.f] == approx(anova["F"])
    assert [table.p, table.blocks.p] == approx(anova["p"])
    assert_pairs(pr.differences(samples, method="range"), names, r["pairs"], 2e-6)


def test_dunnett_on_two_sides_and_on_one():
    r, _, samples = loaded("control")
    both = pr.dunnett(summary := pr.Summary.of_samples(samples))
    assert both.t == approx(r["t"]) and both.critical == approx(r["critical"], abs=1e-6)
    assert both.lower == approx(r["lower"], abs=1e-6) and both.upper == approx(r["upper"], abs=1e-6)
    less = pr.dunnett(summary, alternative="less")
    assert less.critical == approx(r["less"]["critical"], abs=1e-7)
    assert less.upper == approx(r["less"]["upper"]) and less.p == approx(r["less"]["p"], abs=1e-8)


@pytest.mark.parametrize("best", ["max", "min"])
def test_unbalanced_comparisons_with_the_best(best):
    r, _, samples = loaded("with_best")
    sign = 1 if best == "max" else -1
    found = pr.mcb(summary := pr.Summary.of_samples([sign * x for x in samples]), best=best)
    assert pr.pooled_error(summary).sd / summary.n**0.5 == approx([row["se"] for row in r])
    for i, row in enumerate(r):
        limits = sorted([sign * found.lower[i], sign * found.upper[i]])
        assert limits == approx([row["lower"], row["upper"]], abs=1e-6)
        assert found.r_value[i] == (1 if i == found.best else approx(row["p"], abs=1e-8))
    assert found.best == np.argmax([row["mean"] for row in r])
    assert found.s_value == approx(max(own["p"] for i, own in enumerate(r) if i != found.best))


def test_welch_and_games_howell():
    r, names, samples = loaded("unequal")
    test = pr.welch(summary := pr.Summary.of_samples(samples))
    assert [test.f, test.df_between, test.df_within, test.p] == approx(r["welch"])
    assert_pairs(pr.games_howell(summary), names, r["pairs"], 1e-6)


def test_paired_intervals_and_the_bonferroni_second_stage():
    r, names, samples = loaded("paired")
    assert_pairs(pr.differences(samples), names, r["pairs"], 1e-8)
    assert pr.difference_variances(samples).max() == approx(r["widest"])
    size = pr.nelson_matejcik_size(samples, r["delta"], 0.95, method="bonferroni")
    assert size.n.tolist() == [r["n"]] * 4
