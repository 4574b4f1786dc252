"""What every built-in model promises."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simverdict import models
from simverdict.errors import InputError

each_model = pytest.mark.parametrize("name", models.NAMES)


@each_model
@pytest.mark.parametrize("common", [False, True])
def test_a_block_has_every_measure_and_depends_only_on_its_streams(run, example, name, common):
    model = models.get(name)
    first, again = run(name, 2, common), run(name, 2, common)
    assert tuple(first) == model.measures(model.parse(example(name)))
    for measure, values in first.items():
        assert values.shape == (2 * model.block,) and values.dtype == np.float64
        assert np.isfinite(values).all()
        assert np.array_equal(values, again[measure])
        assert not np.array_equal(*values.reshape(2, -1))


def test_validation_imports_nothing_heavy(example):
    script = (
        "import json, sys\nfrom simverdict import models\n"
        "for name, given in json.load(sys.stdin).items():\n"
        "    models.get(name).measures(models.get(name).parse(given))\n"
        "print([name for name in ('numba', 'scipy', 'pandas') if name in sys.modules])"
    )
    examples = json.dumps({name: example(name) for name in models.NAMES})
    printed = subprocess.check_output([sys.executable, "-c", script], input=examples, text=True)
    assert printed.strip() == "[]"


def test_a_misspelt_model_is_refused():
    with pytest.raises(InputError, match="did you mean jobshop"):
        models.get("job_shop")


@each_model
def test_misspelt_and_missing_keys_are_named(example, name):
    for key in example(name).keys() - {"subsamples", "batches"}:
        without = {other: value for other, value in example(name).items() if other != key}
        with pytest.raises(InputError, match=f"^{key}: missing"):
            models.get(name).parse(without)
        with pytest.raises(InputError, match=f"^{key}x: unknown parameter; did you mean {key}\\?"):
            models.get(name).parse(without | {f"{key}x": 1})


@each_model
@pytest.mark.parametrize("value", [-1, 0, np.nan, np.inf, 10**400, "many", True, None, [], {}])
def test_a_bad_value_is_refused_under_its_key(example, name, value):
    allowed = {-1: {"mean"}, 0: {"mean", "cost", "warmup", "growth"}}
    for key in example(name).keys() - (allowed.get(value, set()) if type(value) is int else set()):
        with pytest.raises(InputError, match=f"^{key}(.distribution)?: [^\n]{{1,200}}$"):
            models.get(name).parse(example(name, **{key: value}))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("firm", {"service": [4, -1]}, r"service\[1\]: must be positive"),
        ("firm", {"service": [None]}, "service: every station is null"),
        ("firm", {"service": [4] * 1001}, "service: .* limit is 1,000"),
        ("firm", {"horizon": 1e9}, "horizon: .* limit is 1,000,000"),
        ("airline", {"failure_rate": 1e-12}, "failure_rate: .* limit is 100,000"),
        ("jobshop", {"labour": 5}, "labour: must be at most the 4 machines"),
        ("jobshop", {"labour": 1.5}, "labour: must be a whole number"),
        ("jobshop", {"discipline": "SOT"}, "discipline: .* did you mean sot"),
        ("jobshop", {"utilisation": 1}, "utilisation: must be at most 0.99"),
        ("jobshop", {"subsamples": 3}, "subsamples: 3 does not divide jobs"),
        ("jobshop", {"jobs": 4}, "subsamples: each needs at least 2"),
        ("jobshop", {"jobs": 3_000_000}, "jobs: .* limit is 4,000,000"),
        ("clerk", {"cutoff": 1e4}, "cutoff: .* limit is 1,000,000"),
        ("database", {"processors": 1}, "processors: their utilisation would be 1.2"),
        ("database", {"disks": 1}, "disks: their utilisation would be 1.6"),
        ("database", {"query_types": [{"share": 0.5, "reads": 1}]}, "query_types: .* up to 0.5"),
        ("database", {"query_types": [{"share": 1, "read": 1}]}, r"query_types\[0\].read: "),
        ("database", {"length": 3_000_000}, "length: .* limit is 4,000,000"),
    ],
)
def test_limits_and_impossible_systems_are_refused(example, name, changes, message):
    with pytest.raises(InputError, match=f"^{message}"):
        models.get(name).parse(example(name, **changes))


def test_an_exponent_that_yaml_leaves_as_text_is_a_number(example):
    parse = models.get("airline").parse
    assert parse(example("airline", failure_rate="2e-3")) == parse(example("airline"))


@each_model
@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(data=st.data())
def test_any_yaml_value_is_parsed_or_refused_in_one_line(example, name, data):
    scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4)
    values = scalars | st.lists(scalars, max_size=3) | st.dictionaries(scalars, scalars, max_size=2)
    changes = data.draw(st.dictionaries(st.sampled_from(list(example(name))), values, max_size=2))
    try:
        parameters = models.get(name).parse(example(name, **changes))
    except InputError as error:
        assert str(error).startswith(tuple(example(name))) and "\n" not in str(error)
    else:
        assert models.get(name).measures(parameters)
