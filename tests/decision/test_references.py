"""Results that others published, through `compare`."""

import csv
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import stats

from simverdict import InputError, compare, constants

NIST = Path(scipy.__file__).parent / "stats" / "tests" / "data" / "nist_anova"


@pytest.mark.parametrize(
    ("k", "n0", "pstar", "h"),
    [
        *((2, 5, 0.9, 2.291), (10, 20, 0.9, 3.437), (10, 5, 0.95, 5.797), (2, 10, 0.95, 2.614)),
        *((8, 10, 0.95, 4.106), (10, 20, 0.95, 3.875), (2, 50, 0.95, 2.373), (8, 10, 0.975, 4.635)),
    ],
)
def test_rinotts_constant_as_banks_tabulates_it(k, n0, pstar, h):
    """Banks, Carson, Nelson and Nicol, table A.12.

    The values are those quoted in tpavlic/asu-simulating-stochastic-systems.
    """
    data = dict(enumerate(np.random.default_rng(0).normal(size=(k, n0))))
    plan = compare(data, delta=1, alpha=1 - pstar).to_dict()["plan"]
    assert plan["rinott_critical"] == pytest.approx(h, abs=0.003)


def test_files_in_the_shapes_of_arena_s_simpy_s_and_bootcomp_s(tmp_path):
    rng, arena = np.random.default_rng(1), [tmp_path / f"plan_{x}.SummaryStats.csv" for x in "AB"]
    statistics = [("Entity 1", "NumberIn"), ("Entity 1", "WaitTime"), ("Resource 2", "Utilization")]
    about = ["Statistic Name", "Statistic Type", "Database Data Type", "Database Category"]
    header = [*about, "Database Identifier", *(f"Rep {i + 1}" for i in range(12))]
    values = rng.normal([[240], [30], [0.6]], [[9], [4], [0.1]], (2, 3, 12)).round(4)
    for path, rows in zip(arena, values, strict=True):
        cells = [
            [f"{a}.{b}", "OUTPUT VALUE", b, a.split()[0], a, *row]
            for (a, b), row in zip(statistics, rows, strict=True)
        ]
        pd.DataFrame(cells, columns=header).to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)
    table = compare(arena, value="Entity 1.WaitTime").to_frame()
    assert list(table["name"]) == ["plan_A", "plan_B"]
    assert list(table["mean"]) == pytest.approx(values[:, 1].mean(axis=1))
    with pytest.raises(InputError, match=r"--value from .*'Resource 2\.Utilization'"):
        compare(arena)

    frame = pd.DataFrame({"run_number": np.tile(range(3), 4), "scenario": np.repeat(range(4), 3)})
    frame["arrivals"] = rng.poisson(2000, 12)
    frame["mean_q_time_nurse"] = rng.normal(1 - frame["scenario"] / 4, 0.02)
    frame = frame.assign(mean_q_time_nurse_unseen=np.nan, number_of_nurses=6 + frame["scenario"])
    frame.to_csv(simpy := tmp_path / "simpy.csv")
    with pytest.raises(InputError, match="--value from 'arrivals', 'mean_q_time_nurse'"):
        compare(simpy)
    result = compare(simpy, value="mean_q_time_nurse", best="min")
    means = frame.groupby("scenario")["mean_q_time_nurse"].mean()
    assert list(result.to_frame()["mean"]) == pytest.approx(list(means)) and result.best == "3"

    columns = rng.normal([125, 120, 124, 131, 142], 3, (5, 5)).round(2)
    np.savetxt(wide := tmp_path / "wide.csv", columns, "%.2f", ",")
    assert list(compare(wide).to_frame()["mean"]) == pytest.approx(columns.mean(axis=0))


def test_the_tables_match_scipy_for_unequal_sizes():
    rng = np.random.default_rng(5)
    data = {f"s{i}": rng.normal(i / 2, 1 + i, 6 + 3 * i) for i in range(3)}
    result, samples = compare(data, alpha=0.1, delta=1.5).to_dict(), list(data.values())
    for test, table, equal in (("anova", "tukey", True), ("welch", "games_howell", False)):
        theirs = stats.f_oneway(*samples, equal_var=equal)
        assert (result[test]["F"], result[test]["p"]) == pytest.approx(tuple(theirs))
        hsd = stats.tukey_hsd(*samples, equal_var=equal)
        upper = hsd.confidence_interval(0.9).high
        for row, at in zip(result[table], [(0, 1), (0, 2), (1, 2)], strict=True):
            assert (row["upper"], row["p"]) == pytest.approx((upper[at], hsd.pvalue[at]), rel=1e-6)


def test_further_replications_go_to_the_contenders():
    rng = np.random.default_rng(6)
    samples = [rng.normal(mean, sd, n) for mean, sd, n in ((0, 2, 10), (0, 3, 14), (50, 4, 12))]
    result = compare(dict(enumerate(samples)), best="min", alpha=0.1, delta=0.5)
    table = result.to_frame("replications")

    def totals(pstar):
        h = constants.rinott(3, 10, pstar)
        return [math.ceil((h * sample.std(ddof=1) / 0.5) ** 2) for sample in samples]

    assert list(table["total"]) == [*totals(0.95)[:2], 12]
    assert list(table["rinott_total"]) == totals(0.9)
    assert f"Make {sum(totals(0.95)[:2]) - 24:,} more replications" in str(result)


@pytest.mark.skipif(not NIST.exists(), reason="this SciPy ships no test data")
@pytest.mark.parametrize("name", ["AtmWtAg", "SiRstv", *(f"SmLs0{i}" for i in range(1, 10))])
def test_nist_has_as_many_correct_digits_as_scipy(name, tmp_path):
    lines = (NIST / f"{name}.dat").read_text().splitlines()
    certified = float(next(line for line in lines if line.startswith("Between")).split()[-1])
    (path := tmp_path / "nist.txt").write_text("\n".join(["treatment response", *lines[60:]]))
    labels, values = np.loadtxt(lines[60:]).T
    groups = {label: values[labels == label] for label in np.unique(labels)}

    def digits(f):
        return min(15, -math.log10(max(abs(f / certified - 1), 1e-99)))

    theirs = digits(stats.f_oneway(*groups.values()).statistic)
    for data in (groups, path):
        assert digits(compare(data).to_dict()["anova"]["F"]) >= max(theirs, 14)
