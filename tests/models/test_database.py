import numpy as np
import pytest

from simverdict.errors import RunError
from simverdict.models import database

ONE_OF_EACH = {"processors": 1, "processor_time": 70, "disks": 1, "disk_time": 60}


def test_the_exact_mean_matches_textbook_queues(example):
    """Eight reads a second, two a query; M/M/1 takes s / (1 − ρ) and M/M/2 takes s / (1 − ρ²)."""
    exact = database.steady_state_response
    assert exact(example("database")) == pytest.approx(2 * (150 / 0.64 + 200 / (1 - 1.6 / 3)))
    assert exact(example("database", **ONE_OF_EACH)) == pytest.approx(2 * (70 / 0.44 + 60 / 0.52))


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize("design", [{}, ONE_OF_EACH, {"processors": 5, "processor_time": 450}])
def test_long_runs_match_the_exact_mean(run, example, assert_mean, design, common):
    response = run("database", 50, common, **design, warmup=1000, length=20_000)["response"]
    assert_mean(response, database.steady_state_response(example("database", **design)))


def test_every_query_takes_the_time_it_takes_in_simpy(example, streams):
    simpy = pytest.importorskip("simpy")
    service = database.parse(example("database"))
    drawn = database.draw(streams(), service, 1000)
    env, responses = simpy.Environment(), {}
    processors, disks = simpy.Resource(env, 2), [simpy.Resource(env) for _ in range(3)]

    def session(user):
        yield env.timeout(drawn.logon[user])
        for query in range(*drawn.first_query[user : user + 2]):
            made = env.now
            for read in range(*drawn.first_read[query : query + 2]):
                for device, time in (
                    (processors, drawn.burst),
                    (disks[drawn.disk[read]], drawn.access),
                ):
                    with device.request() as turn:
                        yield turn
                        yield env.timeout(time[read])
            responses[made] = env.now - made
            yield env.timeout(drawn.think[query])

    for user in range(1000):
        env.process(session(user))
    env.run()
    expected = [responses[made] for made in sorted(responses)][200:2200]
    assert database.response_times(streams(), service) == pytest.approx(expected)


def test_the_empty_start_biases_a_short_run_low(run, example):
    response = run("database", 300, warmup=0, length=20)["response"]
    upper = response.mean() + 4 * response.std() / np.sqrt(response.size)
    assert upper < database.steady_state_response(example("database"))


def test_batches_cut_one_run_in_order(run):
    whole, second = run("database"), run("database", warmup=600, length=400, batches=1)
    assert list(second) == ["response"]
    assert whole["batch_2"] == pytest.approx(second["response"])
    assert whole["response"] == pytest.approx(np.mean([whole[f"batch_{b}"] for b in range(1, 6)]))


def test_architectures_face_the_same_users_under_common_numbers(run, example, streams):
    a, b = (
        database.draw(streams(common=True), database.parse(example("database", **design)), 100)
        for design in ({}, ONE_OF_EACH)
    )
    for field in ("logon", "first_query", "think", "first_read"):
        assert np.array_equal(getattr(a, field), getattr(b, field))
    assert a.burst / 150 == pytest.approx(b.burst / 70)
    assert a.access / 200 == pytest.approx(b.access / 60)
    pair = [run("database", 100, True, processors=count)["response"] for count in (2, 3)]
    assert np.corrcoef(pair)[0, 1] > 0.7


# Hundreds of users log on before the first makes a second query.
SLOW_USERS = {"think_time": 1e6, "warmup": 0, "length": 400}


def test_a_run_that_needs_many_more_users_than_usual_gets_them(example, streams):
    short, long = (example("database", **SLOW_USERS | {"length": n}) for n in (400, 40_000))
    first, longer = (database.response_times(streams(), database.parse(p)) for p in (short, long))
    assert np.array_equal(first, longer[:400])


def test_a_run_that_outgrows_the_limit_fails_aloud(monkeypatch, run):
    monkeypatch.setattr(database, "MAX_READS", 800)
    with pytest.raises(RunError, match="further log-ons"):
        run("database", **SLOW_USERS)
