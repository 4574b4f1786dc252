"""Results from R, SAS and textbooks, checked where their data files lie beside the checkout."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from simverdict import procedures as pr

REFERENCE = Path(__file__).parents[3] / "shared" / "reference"
pytestmark = pytest.mark.skipif(not REFERENCE.is_dir(), reason="no outside reference data")


def load(name):
    case = json.loads((REFERENCE / "expected.json").read_text())[name]
    samples = {}
    with (REFERENCE / case["data"]).open() as file:
        for row in sorted(csv.DictReader(file), key=lambda row: row.get("block", "")):
            samples.setdefault(row["system"], []).append(float(row["value"]))
    return case, list(samples), list(samples.values())


def assert_pairs(result, names, pairs, tolerance):
    position = {pair: i for i, pair in enumerate(zip(result.a, result.b, strict=True))}
    assert len(pairs) == len(position)
    for pair in pairs:
        a, b = names.index(pair["a"]), names.index(pair["b"])
        i, sign = position[min(a, b), max(a, b)], 1 if a < b else -1
        limits = sorted([sign * result.lower[i], sign * result.upper[i]])
        assert limits == approx([pair["lower"], pair["upper"]], abs=tolerance)
        if "p" in pair:
            assert result.p[i] == approx(pair["p"], abs=1e-7)
        if "df" in pair:
            assert result.df[i] == approx(pair["df"])


def test_one_way_and_tukey():
    case, names, samples = load("tukey")
    summary, expected = pr.Summary.of(samples), case["anova"]
    table = pr.anova(summary)
    assert table.ss_between == approx(expected["ss_between"], abs=5e-6)
    assert table.ss_within == approx(expected["ss_within"], abs=5e-6)
    assert table.p == approx(expected["p"], abs=5e-5)
    assert_pairs(pr.tukey(summary), names, case["pairs"], 1e-6)


def test_two_way_and_tukey():
    case, names, samples = load("tukey_blocked")
    table, expected = pr.blocked_anova(samples), case["anova"]
    squares = [table.ss_between, table.blocks.ss_between, table.ss_within]
    assert squares == approx([expected[f"ss_{x}"] for x in ("system", "block", "error")], abs=0.5)
    assert [table.df_between, table.blocks.df_between, table.df_within] == expected["df"]
    assert [table.f, table.blocks.f] == approx([expected["F"], expected["F_block"]], abs=5e-4)
    assert [table.p, table.blocks.p] == approx([expected["p"], expected["p_block"]], rel=2e-3)
    assert_pairs(pr.differences(samples, method="range"), names, case["pairs"], 2e-6)


def test_dunnett():
    case, names, samples = load("dunnett")
    summary, control = pr.Summary.of_samples(samples), names.index(case["control"])
    both = pr.dunnett(summary, control)
    assert both.t == approx(case["t"], abs=5e-4)
    assert both.critical == approx(case["two_sided"]["critical"], abs=0.005)
    assert both.lower == approx(case["two_sided"]["lower"], abs=0.01)
    assert both.upper == approx(case["two_sided"]["upper"], abs=0.01)
    less = pr.dunnett(summary, control, alternative="less")
    assert less.upper == approx(case["less"]["upper"], abs=0.01)
    assert less.p[::2] == approx(case["less"]["p"][::2], abs=5e-4)


@pytest.mark.parametrize("best", ["max", "min"])
def test_unbalanced_mcb(best):
    case, _, samples = load("mcb_unbalanced")
    sign = 1 if best == "max" else -1
    result = pr.mcb(pr.Summary.of_samples([sign * np.array(x) for x in samples]), best=best)
    for i, row in enumerate(case["intervals"]):
        limits = sorted([sign * result.lower[i], sign * result.upper[i]])
        assert limits == approx([row["lower"], row["upper"]], abs=0.006)
        if row["s_value"] is None:
            assert result.r_value[i] == approx(row["r_value"], abs=1e-4)
        else:
            assert (result.best, result.s_value) == (i, approx(row["s_value"], abs=1e-4))


def test_welch_and_games_howell():
    case, names, samples = load("welch_games_howell")
    summary = pr.Summary.of_samples(samples)
    test = pr.welch(summary)
    assert [test.f, test.df_between, test.df_within, test.p] == approx(list(case["welch"].values()))
    assert_pairs(pr.games_howell(summary), names, case["pairs"], 1e-6)


def test_paired_intervals_and_the_bonferroni_second_stage():
    case, names, samples = load("paired_crn")
    assert_pairs(pr.differences(samples), names, case["paired_t_95"], 1e-8)
    assert pr.difference_variances(samples).max() == approx(case["max_variance_of_differences"])
    stage = case["second_stage"]
    size = pr.nelson_matejcik_size(samples, stage["delta"], stage["pcs"], method="bonferroni")
    assert size.n.tolist() == [stage["n"]] * 4
