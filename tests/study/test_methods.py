"""Each procedure as a study, against its formula worked out here or against SciPy."""

import math

import numpy as np
import pytest
from answers import page, warned, withheld
from scipy import stats

from simverdict import constants
from simverdict.errors import RunError
from simverdict.simulation.sampler import draw

ZONE = {"delta": 0.3, "pstar": 0.95, "pilot": 10}
CLOSE = {"a": {"mean": 0}, "b": {"mean": 0.3}, "c": {"mean": 0.9}}
PROCEDURES = [
    *({"name": name, **ZONE, "batch": 2} for name in ("rinott", "bds", "nsgs", "kn")),
    {"name": "nelson_matejcik", **ZONE},
    {"name": "dudewicz_dalal", **ZONE},
    {"name": "dudewicz_dalal", **ZONE, "goal": "ranking"},
    {"name": "bechhofer", **ZONE, "sigma": 1, "top": 2, "ordered": True},
    {"name": "ranking", **ZONE, "sigma": 1},
    {"name": "anova", "delta": 0.5, "control": "b"},
    {"name": "mcb", "delta": 0.2, "batch": 2, "batches": 50, "rebatch": True},
    {"name": "interactive", "delta": 0.2, "batch": 3, "pilot": 5},
    {"name": "differences", "absolute": 0.3, "method": "range"},
    {"name": "metamodel", "factor": "mean", "relative": 0.2},
]
each_procedure = pytest.mark.parametrize("procedure", PROCEDURES, ids=lambda p: p["name"])


def table(replications):
    return [own["value"] for own in replications.values()]


def sizes(done):
    return [own["n"] for own in done.result["systems"]]


@each_procedure
@pytest.mark.parametrize(("best", "name"), [("max", "c"), ("min", "a")])
def test_every_procedure_finds_the_best_and_keeps_its_data(write, run, procedure, best, name):
    done = run(write(systems=CLOSE, procedure=procedure, best=best))
    assert done.result["best"] == name
    assert f"“{name}”" in done.result["decision"]
    for own in done.result["systems"]:
        values = draw(done.study, own["name"], 0, own["n"])["value"]
        assert np.array_equal(values, done.replications[own["name"]]["value"])
        assert np.array_equal(values[: done.study.pilot_size], done.pilot[own["name"]]["value"])
        assert (own["mean"], own["sd"]) == pytest.approx((values.mean(), values.std(ddof=1)))


@each_procedure
def test_cores_and_shards_change_no_byte_and_the_page_has_every_stage(
    write, run, data, tmp_path, procedure
):
    source = "def simulate(rng, mean): return rng.normal(mean)"
    path = write(source, systems=CLOSE, procedure=procedure)
    done = run(path, "one")
    run(path, "two", threads=2, shard_size=70)
    assert data("one") == data("two")
    html = page(tmp_path / "one")
    assert all(text in html for text in ("1. Pilot", "4. Decision", done.result["decision"]))


@each_procedure
def test_tied_constant_systems_end_with_a_warning(write, run, procedure):
    done = run(write("def simulate(rng, mean): return 0.1", procedure=procedure))
    assert done.result["best"] == "a"
    assert warned(done.result)["tie"] == withheld(done.result)["constant"] == ["a", "b", "c"]


def test_rinott_s_sizes_come_from_the_pilot_s_batch_means(write, run):
    done = run(write(procedure={"name": "rinott", **ZONE, "batch": 4}))
    sd = np.reshape(table(done.pilot), (3, 10, 4)).mean(axis=2).std(axis=1, ddof=1)
    wanted = np.maximum(np.ceil((constants.rinott(3, 10, 0.95) * sd / 0.3) ** 2), 10) * 4
    assert sizes(done) == wanted.tolist()


@pytest.mark.parametrize("crn", [False, True])
def test_kn_stops_where_one_observation_at_a_time_would(write, run, crn):
    systems = {"a": {"mean": 0, "sd": 2}, "b": {"mean": 0.3}, "c": {"mean": 0.4, "sd": 3}}
    done = run(write(systems=systems, procedure={"name": "kn", **ZONE}, crn=crn))
    x = np.array([draw(done.study, name, 0, 9000)["value"] for name in systems])
    h2 = 9 * ((2 * 0.05 / 2) ** (-2 / 9) - 1)
    s2 = (x[:, None, :10] - x[None, :, :10]).var(axis=2, ddof=1)
    alive, used, r = [0, 1, 2], [10] * 3, 10
    while len(alive) > 1:
        used = [r if i in alive else n for i, n in enumerate(used)]
        mean, allowance = x[:, :r].mean(axis=1), np.maximum(0.3 / 2 / r * (h2 * s2 / 0.09 - r), 0)
        alive = [i for i in alive if all(mean[i] >= mean[j] - allowance[i, j] for j in alive)]
        r += 1
    assert (sizes(done), done.result["best"]) == (used, "abc"[alive[0]])
    assert max(used) > 20


def test_anova_agrees_with_scipy(write, run):
    done = run(write(procedure={"name": "anova", "delta": 1, "control": "b"}))
    samples = table(done.replications)
    assert done.result["anova"]["F"] == pytest.approx(stats.f_oneway(*samples).statistic)
    low = stats.tukey_hsd(*samples).confidence_interval().low
    assert {(row["a"], row["b"]): row["lower"] for row in done.result["tukey"]} == pytest.approx(
        {("a", "b"): low[0, 1], ("a", "c"): low[0, 2], ("b", "c"): low[1, 2]}
    )
    assert [row["system"] for row in done.result["dunnett"]] == ["a", "c"]


def test_mcb_rebatches_unequal_variances(write, run):
    systems = {"a": {"mean": 0}, "b": {"mean": 1, "sd": 2}}
    procedure = {"name": "mcb", "delta": 0.1, "batches": 200, "rebatch": True}
    done = run(write(systems=systems, procedure=procedure))
    first, second = done.result["batches"]
    assert sizes(done)[0] % 200 == 0 and second["size"] >= 3 * first["size"]
    assert done.result["bartlett"]["p"] < 0.001 < done.result["bartlett_rebatched"]["p"]


def test_variances_are_ranked(write, run):
    systems = {"wide": {"mean": 0, "sd": 3}, "narrow": {"mean": 9}, "middle": {"mean": 5, "sd": 2}}
    procedure = {"name": "variance_ranking", "ratio": 2, "pstar": 0.99}
    done = run(write(systems=systems, procedure=procedure, best="min"))
    assert done.result["ranking"] == ["narrow", "middle", "wide"]


def test_interactive_analysis_reaches_half_of_delta_or_makes_its_runs(write, run):
    procedure = {"name": "interactive", "delta": 0.2, "pilot": 5, "batch": 2}
    assert max(own["se"] for own in run(write(procedure=procedure)).result["estimates"]) <= 0.1
    runs = [
        {"systems": ["a", "b"], "macro": 4, "micro": 3},
        {"systems": ["b"], "macro": 2, "micro": 5},
    ]
    done = run(write(procedure=procedure | {"runs": runs}))
    assert sizes(done) == [22, 32, 10]
    last = done.result["runs"][1]["systems"][0]
    assert last["mean"] == pytest.approx(done.replications["b"]["value"][22:].mean())


def test_paired_differences_follow_nelson_s_formula(write, run):
    systems = {"a": {"mean": 0}, "b": {"mean": 1, "sd": 2}}
    procedure = {"name": "differences", "method": "paired", "absolute": 0.2, "pilot": 10}
    done = run(write(systems=systems, procedure=procedure, crn=True))
    sd = np.subtract(*table(done.pilot)).std(ddof=1)
    assert sizes(done) == [math.ceil((stats.t.ppf(0.975, 9) * sd / 0.2) ** 2) + 1] * 2
    row, test = done.result["differences"][0], stats.ttest_rel(*table(done.replications))
    assert (row["lower"], row["upper"]) == pytest.approx(tuple(test.confidence_interval()))
    assert done.result["anova"]["F"] == pytest.approx(test.statistic**2)
    assert done.plan["crn"]["positive"]


def test_the_metamodel_is_least_squares(write, run):
    done = run(write(procedure={"name": "metamodel", "factor": "mean", "absolute": 0.2}))
    slope, intercept = np.polyfit([0, 0.5, 1.5], np.mean(table(done.replications), axis=1), 1)
    assert [row["estimate"] for row in done.result["coefficients"]] == pytest.approx(
        [intercept, slope]
    )


def test_calibration_gives_the_target_means(write, run):
    done = run(
        write(
            model={"builtin": "airline", "parameters": {"repair_time": 60}},
            systems={"a": None, "b": None},
            calibrate={"parameter": "failure_rate", "means": {"a": 5000, "b": 9000}},
            procedure={"name": "rinott", "delta": 500, "pstar": 0.9, "batch": 20},
        )
    )
    for own, mean in zip(done.result["systems"], (5000, 9000), strict=True):
        assert own["mean"] == pytest.approx(mean, abs=4 * own["se"])


@pytest.mark.parametrize("name", ["rinott", "kn"])
def test_the_cap_stops_a_run_that_a_higher_cap_finishes(write, run, data, name):
    path = write(systems=CLOSE, procedure={"name": name, **ZONE, "delta": 0.1})
    with pytest.raises(RunError, match="above the cap of 50"):
        run(path, cap=50)
    run(path, cap=run(path, "free").result["total_replications"])
    assert data("out") == data("free")


def test_names_stay_text_in_the_files_and_on_the_page(write, run, tmp_path):
    names = ["<script>x</script>", "$x^$", "=1+1", 'a, "b"/é {c} #', "01", "NA", " padded "]
    systems = {name: {"mean": i} for i, name in enumerate(names)}
    done = run(write(systems=systems, title="<b>", procedure={"name": "mcb", "delta": 1}))
    assert list(done.replications) == [own["name"] for own in done.result["systems"]] == names
    assert "\n'=1+1,1," in (tmp_path / "out" / "replications.csv").read_text("utf-8")
    html = page(tmp_path / "out")
    assert "<script>" not in html and "<b>" not in html and "&lt;script&gt;" in html
