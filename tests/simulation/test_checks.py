"""A model is checked before it is trusted: each way of mishandling seeds is told from the rest."""

import warnings

import pytest
from answers import findings, warned, withheld

import simverdict
from simverdict.audit.studies import sample, store_in
from simverdict.errors import InputError, RunError
from simverdict.simulation.sampler import draw
from simverdict.study.loader import load_study

KN = {"name": "kn", "delta": 1, "pstar": 0.95}
HEAD = "import random, time\nimport numpy as np\n"


def model(expression, setup="", arguments="rng, mean"):
    return f"{HEAD}{setup}\ndef simulate({arguments}):\n    return {expression}\n"


def test_a_parameter_in_the_generators_place_is_named(write):
    with pytest.raises(InputError, match=r"first argument .* generator.*simulate\(rng, mean"):
        load_study(write(model("mean", arguments="mean")))
    with pytest.raises(InputError, match="add rng"):
        simverdict.run(
            {
                "model": {"python": lambda x: x},
                "grid": {"x": [1, 2]},
                "best": "max",
                "procedure": KN,
            }
        )


@pytest.mark.parametrize(
    ("source", "threads", "message"),
    [
        (model("RNG.normal(mean)", "RNG = np.random.default_rng(42)"), 2, "own generator from"),
        (model("OWN.randrange(4)", "OWN = random.Random(1)"), 1, "own generator from"),
        (
            model("OWN.random() if mean == 0.5 else rng.random()", "OWN = random.Random(1)"),
            1,
            "“b”",
        ),
        (
            model(
                "setattr(COUNT, 'value', COUNT.value + 1) or COUNT.value + rng.normal()",
                "import ctypes; COUNT = ctypes.c_int()",
            ),
            1,
            "or other state",
        ),
    ],
    ids=["module generator", "counts", "one system", "a counter in compiled code"],
)
def test_a_model_that_carries_state_is_refused_before_production(
    write, run, tmp_path, source, threads, message
):
    with pytest.raises(InputError, match=f"{message}.*take seed in place of rng"):
        run(write(source), threads=threads)
    assert not list((tmp_path / "out").glob("*.csv"))


@pytest.mark.parametrize(
    ("expression", "code", "draws"),
    [
        ("random.seed(42) or random.gauss(mean, 1)", "seed_reset", None),
        ("random.seed(42) or mean + random.Random(1).random()", "seed_reset", None),
        ("np.random.seed(1) or np.random.normal() + rng.normal(mean)", "seed_reset", None),
        ("np.random.default_rng(7).normal(mean)", "constant", False),
        ("sum(rng.dirichlet([1] * 7) * (10 + mean))", "constant", True),
        ("sum(rng.dirichlet([1] * 7)) - 1", "constant", True),
        ("mean", "constant", False),
        ("float(rng.random() < 1e-6)", "constant", True),
    ],
)
def test_a_frozen_or_constant_pilot_earns_no_guarantee(write, run, expression, code, draws):
    done = run(write(model(expression), procedure=KN))
    assert not done.result["guaranteed"] and code in withheld(done.result)
    assert findings(done.result)[code]["numbers"].get("draws") == draws


@pytest.mark.parametrize(
    "source",
    [
        model("np.random.default_rng().normal(mean)"),
        model("OWN.randrange(5) + 9 * mean", "OWN = random.Random()"),
    ],
    ids=["continuous", "counts"],
)
def test_an_unseeded_model_is_valid_but_has_no_common_numbers(write, run, source, monkeypatch):
    # These values differ every time, so the serial test would now and then raise a false alarm.
    monkeypatch.setattr("simverdict.diagnostics.serial.findings", lambda *_: [])
    done = run(write(source, procedure=KN, crn=True))
    assert done.result["guaranteed"] and not done.result["paired"]
    assert findings(done.result, "warning")["seed_ignored"]["numbers"] == {"crn": True}


@pytest.mark.parametrize("draw", ["normal(mean, 1, n)", "poisson(3 + mean, n)"])
def test_blocks_with_one_seed_are_noticed_though_the_pilot_is_one_block(write, run, draw):
    source = model(f"np.random.default_rng(6).{draw}", arguments="rng, n, mean")
    entry = {"python": "sim.py:simulate", "vectorised": True, "block": 20}
    done = run(write(source, model=entry, procedure=KN | {"delta": 50}))
    assert done.result["total_replications"] == 60 and "duplicates" in withheld(done.result)


def test_a_command_s_blocks_with_one_seed_are_noticed(write, run):
    entry = {"command": ["sh", "-c", "seq 20", "{mean}", "{seeds}"]}
    assert "duplicates" in withheld(run(write(model=entry, procedure=KN | {"delta": 500})).result)


def test_copies_that_show_only_after_the_pilot_earn_no_guarantee(write, run):
    source = model("random.Random(seed % 300).gauss(mean, 1)", arguments="seed, mean")
    done = run(write(source, procedure=KN | {"name": "rinott", "delta": 0.2}))
    assert done.plan["guaranteed"] and "duplicates" in withheld(done.result)


def test_a_seed_from_the_clock_earns_no_guarantee(write, run):
    source = model("time.sleep(0.004) or random.Random(int(time.time() * 40)).gauss(9 * mean, 1)")
    try:
        done = run(write(source, procedure=KN))
    except InputError as error:  # if two processes ran within the same tick
        assert "the clock" in str(error) or "own generator" in str(error)
    else:
        assert "duplicates" in withheld(done.result) and "seed_ignored" in warned(done.result)


@pytest.mark.parametrize(
    "source",
    [
        model("rng.poisson(1 + 4 * mean)"),
        model("np.mean(rng.random(7) < 0.2 + mean / 3) * np.pi"),
        model("random.seed(1) or rng.normal(mean)"),
        model("{'value': rng.normal(mean), 'seconds': time.time()}"),
        model("random.Random(seed).gauss(mean, 1)", arguments="seed, mean"),
        model("np.random.default_rng(seed).normal(mean)", arguments="mean, seed=42"),
    ],
    ids=["counts", "shares", "idle reset", "a timing", "seed first", "seed last"],
)
def test_a_sound_model_passes(write, run, source):
    done = run(write(source, procedure=KN))
    assert done.result["guaranteed"] and "seed_ignored" not in findings(done.result)


def test_a_command_that_ignores_its_seed_is_noticed(write, run):
    command = ["sh", "-c", "od -An -N3 -tu4 /dev/urandom", "{seed}", "{mean}"]
    done = run(write(model={"command": command}, procedure=KN | {"delta": 1e9, "pilot": 5}))
    assert "{seed}" in findings(done.result, "warning")["seed_ignored"]["message"]


@pytest.mark.parametrize(
    ("expression", "vectorised"),
    [
        ("np.ma.masked_invalid([np.nan]).mean()", False),
        ("{'value': np.ma.masked_all(1)}", False),
        ("np.ma.masked_greater(np.arange(n), 3)", True),
        ("[np.ma.masked] * n", True),
    ],
)
def test_a_masked_value_stops_the_run(write, expression, vectorised):
    source = model(expression, arguments="rng, n, mean" if vectorised else "rng, mean")
    path = write(source, model={"python": "sim.py:simulate", "vectorised": vectorised})
    with warnings.catch_warnings(action="ignore"), pytest.raises(RunError, match="gave nan"):
        draw(load_study(path), "a", 0, 1)


def test_a_sample_is_checked_kept_and_has_every_measure(write, calls, tmp_path, rechecked):
    note = "print(1, file=open('calls.txt', 'a'), flush=True)"
    study = load_study(write(model(f"{note} or {{'value': rng.normal(), 'twice': 2 * mean}}")))
    first = sample(store_in(study, tmp_path / "work", 1), {"b": 25})
    assert first.replications["b"]["twice"].tolist() == [1] * 25 and calls()
    again = sample(store_in(study, tmp_path / "work", 1), {"b": 9})
    assert (again.replications["b"]["value"] == first.replications["b"]["value"][:9]).all()
    assert rechecked() and not again.results.findings
    frozen = load_study(write(model("random.seed(1) or random.random()")))
    assert (
        sample(store_in(frozen, tmp_path / "work", 1), {"a": 5}).results.findings[0].code
        == "seed_reset"
    )


def test_a_constant_system_far_behind_is_named_and_costs_no_guarantee(write, run):
    source = model("rng.normal(mean) if mean else float(rng.random() < 1e-6)")
    result = run(write(source, procedure=KN)).result
    (lent,) = (own for own in result["findings"] if own["code"] == "variance_lent")
    assert result["guaranteed"] and lent["systems"] == ["a"]
    assert lent["message"] in result["guarantee"]
