import importlib
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from simverdict.errors import RunError
from simverdict.models import jobshop

LONG = {"jobs": 20_000, "warmup": 1000, "utilisation": 0.7, "operation_time": 1}
ONE_SERVER = LONG | {"labour": 1, "operations": 1}


@pytest.mark.parametrize("discipline", jobshop.DISCIPLINES)
@pytest.mark.parametrize("rule", jobshop.RULES)
@pytest.mark.parametrize(
    ("machines", "labour"), [([2, 2], 1), ([2, 2], 3), ([2, 2], 4), ([1, 3, 1, 2], 4)]
)
def test_every_job_takes_the_time_it_takes_in_simpy(
    monkeypatch, example, streams, machines, labour, discipline, rule
):
    pytest.importorskip("simpy")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    design = {"machines": machines, "labour": labour, "discipline": discipline, "rule": rule}
    shop = jobshop.parse(example("jobshop", **design, jobs=600, utilisation=0.9))
    jobs = jobshop.draw(streams(), shop, 10_000)
    steps = list(zip(jobs.centre, jobs.duration, np.resize(jobs.lot, jobs.first[-1]), strict=True))
    trace = zip(jobs.arrival, (steps[a:b] for a, b in pairwise(jobs.first)), strict=True)
    peer = importlib.import_module("peers.jobshop_simpy").Shop(**design)
    expected = peer.times_in_system(trace, 800)[200:]
    assert jobshop.times_in_system(streams(), shop) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("common", [False, True])
def test_a_worker_for_every_machine_gives_a_jackson_network(run, assert_mean, common):
    """An M/M/1 and an M/M/2 centre; the mean time follows from their contents by Little's law."""
    load = 0.7
    present = load / (1 - load) + 2 * load / (1 - load**2)
    outputs = run("jobshop", 60, common, **LONG, machines=[1, 2], labour=3, operations=3)
    assert_mean(outputs["mean"], present / (load * 3 / 3))


def test_one_worker_in_order_of_arrival_is_an_mm1_queue(run, assert_mean):
    outputs = run("jobshop", 100, **ONE_SERVER)
    assert_mean(outputs["mean"], 1 / 0.3)
    # The sample variance of one run is biased low by the variance of its mean.
    assert_mean(outputs["variance"] + (outputs["mean"] - 1 / 0.3) ** 2, 1 / 0.3**2)


def test_shortest_operation_first_matches_its_formula(run, assert_mean):
    """A job of length x waits λ E[S²] / (2 (1 − ρ(x))²), where ρ(x) is the load of shorter jobs."""

    def wait(x):
        return 0.7 / (1 - 0.7 * (1 - (1 + x) * np.exp(-x))) ** 2

    outputs = run("jobshop", 60, **ONE_SERVER, discipline="sot", rule="shortest_operation")
    assert_mean(outputs["mean"], 1 + quad(lambda x: wait(x) * np.exp(-x), 0, np.inf)[0])


def test_measures_summarise_subsamples_in_order_of_arrival(run, example, streams):
    spent = jobshop.times_in_system(streams(), jobshop.parse(example("jobshop")))
    outputs = run("jobshop")
    for suffix, part in {"": spent, "_1": spent[:500], "_4": spent[1500:]}.items():
        found = [outputs[name + suffix][0] for name in ("mean", "variance", "maximum")]
        assert found == pytest.approx([part.mean(), part.var(ddof=1), part.max()])


def test_jobs_are_the_same_whatever_the_policy_and_labour(example, streams):
    other = {"labour": 1, "discipline": "sot", "rule": "random"}
    a, b = (
        jobshop.draw(streams(common=True), jobshop.parse(example("jobshop", **changes)), 100)
        for changes in ({}, other)
    )
    assert 3 * a.arrival == pytest.approx(b.arrival)
    for field in ("first", "centre", "duration"):
        assert np.array_equal(getattr(a, field), getattr(b, field))


CONGESTED = {"discipline": "sot", "rule": "shortest_operation", "utilisation": 0.99, "warmup": 0}


def test_a_job_overtaken_by_thousands_is_followed_to_its_end(example, streams):
    short, long = (jobshop.parse(example("jobshop", **CONGESTED, jobs=n)) for n in (4000, 100_000))
    overtaken = 0
    for block in range(5):
        spent = jobshop.times_in_system(streams(block), short)
        assert np.array_equal(spent, jobshop.times_in_system(streams(block), long)[:4000])
        arrival = jobshop.draw(streams(block), short, 100_000).arrival
        overtaken = max(overtaken, arrival.searchsorted((arrival[:4000] + spent).max()) - 4000)
    assert overtaken > 2000


def test_a_run_that_outgrows_the_limit_fails_aloud(monkeypatch, run):
    monkeypatch.setattr(jobshop, "MAX_OPERATIONS", 8000)
    with pytest.raises(RunError, match="lower utilisation"):
        run("jobshop", 20, **CONGESTED, jobs=4000)
