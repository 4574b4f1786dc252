import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from simverdict import constants, guarantees, procedures
from simverdict.decision import choice, registry
from simverdict.decision.methods import sequential
from simverdict.guarantees import awkward, outcomes, selection, statements, whole_studies
from simverdict.guarantees.catalogue import GOALS
from simverdict.guarantees.scenarios import SCENARIOS, SIGMA, K, SimulatedTape, Trait
from simverdict.guarantees.trials import Streams, Trials

REPEATS = 800
EXPERIMENTS = {name: run for goal in GOALS for name, (_, run) in goal.procedures.items()}


@pytest.fixture(scope="module")
def study():
    return guarantees.run(1, REPEATS)


def test_the_result_is_plain_json(study):
    assert json.loads(json.dumps(study, allow_nan=False)) == study
    assert {row["procedure"] for row in study["rows"]} == set(EXPERIMENTS)


def test_every_promise_is_kept_within_its_assumptions(study):
    rows = [row for row in study["rows"] if row["within_assumptions"]]
    promised = (own for own in registry.named().values() if own.promise == "best")
    unproved = {f"{own.short_name}, within δ" for own in promised}
    measured = {name for own in awkward.CASES.values() for name in own if "--bounds" not in name}
    unproved |= measured | {"Ten equal systems"}
    assert {row["procedure"] for row in rows} == set(EXPERIMENTS) - unproved
    assert [row for row in rows if not row["holds"]] == []


def test_whole_studies_seldom_withhold_the_guarantee_on_data_that_suit_them(study):
    rows = [
        row for row in study["rows"] if row["withheld"] is not None and row["within_assumptions"]
    ]
    repeats, withheld = np.array([(row["repeats"], row["withheld"]) for row in rows]).T
    assert (
        stats.binomtest(round(repeats @ withheld), int(repeats.sum()), 0.02, "greater").pvalue
        > 0.01
    )


class Recorded(SimulatedTape):
    """A tape that keeps to the observations which it has drawn."""

    def summary(self, start, stop):
        stop = np.broadcast_to(stop, self.drawn.shape[:-1])
        inside = np.arange(start, self.drawn.shape[-1]) < stop[..., None]
        means = self.drawn[..., start:].mean(axis=-1, where=inside)
        return procedures.Summary.of_statistics(stop - start, means)

    def block(self, active, start, least, most):
        return self.drawn[..., start : start + 7][active]


@pytest.mark.parametrize(
    "name", [name for name, own in registry.named().items() if own.method and own.load().select]
)
def test_many_repeats_at_once_select_what_a_study_selects_on_each(name):
    sampler, settings = (
        Streams(1, 4).sampler(name, SCENARIOS["normal"]),
        selection.settings_of(name),
    )
    tape = Recorded(sampler, selection.SPREAD)
    data = tape.first(1500)
    together = registry.declared(settings).load().select(tape, settings, "max")
    for i, own in enumerate(data):
        one = SimulatedTape(replace(sampler, repeats=1), selection.SPREAD)
        one.drawn = own[None]
        answer = whole_studies.answer(settings, one, np.asarray)
        assert answer.verdict.best == str(together.order[i, 0])
        assert answer.results.n.tolist() == np.broadcast_to(together.n, data.shape[:2])[i].tolist()


@pytest.mark.parametrize("row", ["KN++", "Chosen rule", "No procedure named"])
def test_a_fault_in_the_loop_that_users_run_fails_its_rows(monkeypatch, row):
    start = sequential._kn_start
    monkeypatch.setattr(
        sequential, "_kn_start", lambda x, given, *more: start(x, given | {"delta": 9}, *more)
    )
    assert EXPERIMENTS[row](Streams(1, 2500).sampler(row, SCENARIOS["normal"])).below(0.9, 100)


def test_the_automatic_choice_is_the_one_that_users_get(monkeypatch):
    def cost():
        return EXPERIMENTS["Chosen rule"](Streams(1, 400).sampler("", SCENARIOS["normal"])).mean_n

    before = cost()
    monkeypatch.setattr(choice, "named", lambda given, *_: given | {"name": "envelope"})
    assert cost() > 2 * before


def test_known_breaches_are_found(study):
    failed = {(row["procedure"], row["scenario"]) for row in study["rows"] if not row["holds"]}
    assert {("Dunnett", "unequal"), ("Bartlett's test", "skewed")} <= failed
    assert study["statements"]["variances_not_robust"]["answer"] == "yes"


@pytest.mark.parametrize(
    ("procedure", "scenario", "promised"),
    [
        ("Tukey", "normal", 0.95),
        ("Tukey contrasts", "normal", 0.95),
        ("MCB", "normal", 0.95),
        ("Dunnett, blocked", "crn", 0.95),
        ("Kleijnen's interval", "crn_outlier", 0.95),
        ("Dudewicz–Dalal", "unequal", 0.9),
        ("Dudewicz–Dalal ranking", "unequal", 0.9),
    ],
)
def test_exact_procedures_are_not_conservative_either(procedure, scenario, promised):
    trials = EXPERIMENTS[procedure](Streams(2, 20_000).sampler(procedure, SCENARIOS[scenario]))
    assert trials.share == approx(promised, abs=4 * trials.se)


def test_a_wrong_constant_in_the_library_fails_its_row(monkeypatch):
    monkeypatch.setattr(constants, "rinott", lambda *_: 2.0)
    trials = EXPERIMENTS["Rinott"](Streams(1, REPEATS).sampler("Rinott", SCENARIOS["normal"]))
    [row] = outcomes.rows({("Rinott", "normal"): trials}, {})
    assert (row["within_assumptions"], row["holds"]) == (True, False)


def test_spending_alpha_twice_fails_the_hard_case_of_the_advice(monkeypatch):
    def fails(name):
        trials = EXPERIMENTS[name](Streams(1, 20_000).sampler(name, SCENARIOS["normal"]))
        return trials.below(0.95, 10)

    names = ["Further runs for two", "Further runs for two, paired"]
    assert [fails(name) for name in names] == [False, False]
    plan = procedures.follow_up
    monkeypatch.setattr(procedures, "follow_up", lambda x, delta, alpha: plan(x, delta, 2 * alpha))
    assert [fails(name) for name in names] == [True, True]


def test_a_tape_gives_each_system_the_same_replications_at_its_own_pace():
    tape = SimulatedTape(Streams(1, 2).sampler("tape", SCENARIOS["crn"]).first(2), np.zeros(2))
    values = tape.read(np.array([[3, 90], [0, 7]]), np.array([[2, 1], [0, 3]]))
    whole = tape.first(91)
    assert values.tolist() == [*whole[0, 0, 3:5], whole[0, 1, 90], *whole[1, 1, 7:10]]


def test_a_cell_depends_on_its_seed_and_name_alone(study):
    def rerun(seed):
        return EXPERIMENTS["KN"](Streams(seed, REPEATS).sampler("KN", SCENARIOS["crn"])).mean_n

    [row] = [row for row in study["rows"] if (row["procedure"], row["scenario"]) == ("KN", "crn")]
    assert rerun(1) == row["mean_n"] != rerun(2)


def test_advice_lists_what_held_with_the_cheapest_first():
    def trials(share, n):
        return Trials(np.arange(10_000) < share * 10_000, n)

    figures = {"Rinott": (0.93, 70), "BDS": (0.9, 60), "KN": (0.9, 50), "NSGS": (0.8, 10)}
    cells = {(name, "unequal"): trials(*pair) for name, pair in figures.items()}
    [entry] = outcomes.advice(outcomes.rows(cells, {}))
    assert entry["held"] == ["KN", "BDS", "Rinott"]
    assert (entry["guaranteed"], entry["failed"]) == (["KN", "Rinott"], ["NSGS"])


def test_the_flag_allows_for_the_number_of_cells():
    short = Trials(np.arange(10_000) < 8_930)
    assert (short.below(0.9), short.below(0.9, 200)) == (True, False)
    assert short.margin(0.9) == pytest.approx(
        stats.norm.ppf(stats.binom.cdf(8_930, 10_000, 0.9)), 0.01
    )


def test_statements_follow_the_evidence():
    class Everywhere(dict):
        def __missing__(self, key):
            return Trials(np.arange(10_000) < self["share"] * 10_000)

    def verdicts(share):
        cells = Everywhere(share=share)
        evidence = statements.Evidence(cells, cells, Streams(1, 1000))
        judges = (
            statements.rinott_conservative,
            statements.mcb_conservative_under_crn,
            statements.range_robust,
            statements.f_robust_to_unequal_variances,
            statements.f_robust_to_non_normality,
            statements.variances_not_robust,
        )
        return [judge(evidence)[1].answer == "yes" for judge in judges]

    assert verdicts(0.99) == [True] * 5 + [False]
    assert verdicts(0.8) == [False] * 5 + [True]


@pytest.mark.parametrize("name", SCENARIOS)
def test_sums_are_distributed_as_sums_of_shared_replications(name):
    scenario, counts, repeats = SCENARIOS[name], np.array([7, 0, 3, 7, 12]), 40_000
    sampler = Streams(3, repeats).sampler("sums", scenario)
    sums = sampler.sums(np.tile(counts, (repeats, 1)), np.arange(K))
    expected = scenario.covariance * np.minimum.outer(counts, counts)
    se = np.sqrt(np.diag(expected) / repeats)
    assert (np.abs(sums.mean(axis=0) - counts * np.arange(K)) <= 4 * se).all()
    assert np.cov(sums.T) == approx(expected, abs=6 * expected.max() / np.sqrt(repeats))
    assert stats.ks_2samp(sums[:, 2], sampler.data(3, 2)[:, 2].sum(axis=-1)).pvalue > 1e-4
    assert np.diag(scenario.covariance).mean() == approx(SIGMA**2)


def test_traits_are_read_from_the_distribution():
    assert SCENARIOS["crn"].traits == ~Trait.INDEPENDENT
    assert SCENARIOS["skewed"].traits == ~Trait.NORMAL
    assert SCENARIOS["unequal"].traits == Trait.NORMAL | Trait.INDEPENDENT
    assert Trait.SPHERICAL not in SCENARIOS["crn_chain"].traits


def test_mistaken_constants_deliver_what_quadrature_says():
    rows = guarantees.mistaken_constants(4, 10, 2.5, 4.5, 2.0, 1.5, seed=1, repeats=20_000)
    assert [row["holds"] for row in rows] == [False, True, False, False]
    assert rows[1]["exact"] == approx(stats.studentized_range.cdf(4.5, 4, 36))
    for row in rows:
        assert row["achieved"] == approx(row["exact"], abs=4 * row["se"])
        assert (row["exact"] >= row["promised"]) == row["holds"]
