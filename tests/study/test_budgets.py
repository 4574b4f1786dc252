"""Budgets and many systems, from a study to its folder."""

import pytest

import simverdict
from simverdict.errors import InputError, RunError
from simverdict.pipeline.stages import Clock
from simverdict.simulation.sampler import draw
from simverdict.study.loader import load_study

COUNTED = """
import os, time
def simulate(rng, mean, pause=0):
    os.write(file := os.open("calls.txt", os.O_WRONLY | os.O_APPEND | os.O_CREAT), b"call\\n")
    os.close(file)
    time.sleep(pause)
    return rng.normal(mean, 9)
"""
ZONE = {"delta": 0.1, "pstar": 0.95}


@pytest.mark.parametrize("name", [{}, {"name": "kn++"}])
def test_a_raised_budget_goes_on_to_the_bytes_of_an_unbroken_run(write, run, data, calls, name):
    first = run(write(COUNTED, procedure=ZONE | name | {"budget": 300}), threads=2).result
    assert not first["guaranteed"] and first["shortfall"] > 0.1
    checks = calls() - 300
    path = write(COUNTED, procedure=ZONE | name | {"budget": 7e2})
    run(path, threads=2)
    assert checks <= 9 and 390 < calls() <= 410
    run(path, "unbroken")
    assert data("out") == data("unbroken")


@pytest.mark.parametrize("name", ["envelope", "kn", "rinott", "precision"])
def test_a_time_budget_ends_where_a_count_would_and_says_so(write, run, monkeypatch, name):
    def result(budget, out="out"):
        goal = {"absolute": 1e-3} if name == "precision" else {"delta": 1e-3, "pstar": 0.95}
        systems = {"a": {"mean": 0}, "b": {"mean": 0}}
        path = write(procedure={"name": name, **goal, "budget": budget}, systems=systems)
        return run(path, out).result

    # The time runs out once the first replications after the pilot have been made.
    monkeypatch.setattr(Clock, "save", lambda clock: setattr(clock, "deadline", 0))
    timed = result("1 h")
    monkeypatch.undo()
    assert 4096 < timed["total_replications"] < 20_000
    assert timed["budget"]["depends_on_machine"] and "machine" in timed["advice"]
    counted = result(timed["budget"]["replications"], "counted")
    assert counted["systems"] == timed["systems"] and not timed["guaranteed"]


def test_the_runs_of_a_study_share_its_time(write, run, calls, rechecked):
    def result(budget, **keys):
        model = {"python": "sim.py:simulate", "parameters": {"pause": 0.005}}
        procedure = {"delta": 1e-3, "pstar": 0.95, "pilot": 5, "batch": 1, "budget": budget}
        return run(write(COUNTED, model=model, procedure=procedure, **keys)).result

    first = result("0.01 s")
    assert first["total_replications"] == 15 and calls() >= 15
    assert result("0.01 s", title="Renamed") == first and rechecked()


def test_the_cap_still_stops_a_run_with_an_error(write):
    with pytest.raises(RunError, match="above the cap of 100"):
        simverdict.run(
            write(procedure=ZONE | {"delta": 0.01, "pstar": 0.9999, "budget": 200}),
            cores=1,
            max_replications=100,
        )


def test_many_systems_of_a_built_in_model_store_little_and_lose_nothing(write, run, tmp_path):
    path = write(systems=None, grid={"mean": [i / 4 for i in range(300)]}, procedure=ZONE)
    made = run(path)
    assert made.result["best"] == "mean=74.75" and made.result["procedure"] == "envelope"
    values = made.replications["mean=74.75"]["value"]
    assert (values == draw(load_study(path), "mean=74.75", 0, len(values))["value"]).all()
    files = [file for file in (tmp_path / "out").rglob("*") if file.is_file()]
    assert len(files) < 20 and sum(file.stat().st_size for file in files) < 2_000_000


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"procedure": ZONE | {"budget": 59}}, "must cover the pilot's 60"),
        ({"procedure": ZONE | {"budget": "10m"}}, "such as 90 s"),
        ({"procedure": ZONE | {"budget": "0 s"}}, "such as 90 s"),
        ({"procedure": ZONE | {"budgett": 100}}, "budget"),
        ({"procedure": {"delta": 1}}, "pstar: missing"),
        (
            {
                "procedure": ZONE | {"name": "kn++"},
                "systems": None,
                "grid": {"mean": [*range(2001)]},
            },
            "at most 2,000 systems.*envelope",
        ),
    ],
)
def test_what_cannot_be_done_is_refused(write, keys, message):
    with pytest.raises(InputError, match=message):
        load_study(write(**keys))


def test_times_are_read_with_their_units(write):
    for given, seconds in {"90s": 90, "1.5 min": 90, "8 hours": 28_800, "2 d": 172_800}.items():
        assert load_study(write(procedure=ZONE | {"budget": given})).seconds == seconds
