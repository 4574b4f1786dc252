import codecs
import shutil
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simverdict.bundle import ROOT
from simverdict.errors import InputError
from simverdict.pipeline.settings import DEFAULTS, SMOKE, load_config, load_studies
from simverdict.study.loader import load_study
from simverdict.study.spec import DEFAULT_SEED
from simverdict.study.yamlfile import read_yaml, schema

TEXT = """\
title: Café
model: {builtin: normal, parameters: {sd: 1e-3}}
systems:
  01: &first {mean: 1}
  1: {<<: *first, sd: 2}
  no: {mean: 010}
  1.10: {mean: -2.5e1}
  a/b {é}: {mean: 1_000}
best: min
procedure: {name: anova, delta: 1E-3, control: 1.10, pilot: 1e1}
"""
RINOTT = {"name": "rinott", "delta": 1, "pstar": 0.9}


def saved(tmp_path, content):
    path = tmp_path / "any name.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_names_stay_text_and_numbers_are_numbers(tmp_path):
    study = load_study(saved(tmp_path, TEXT))
    assert study.systems == {
        "01": {"sd": 0.001, "mean": 1},
        "1": {"sd": 2, "mean": 1},
        "no": {"sd": 0.001, "mean": 10},
        "1.10": {"sd": 0.001, "mean": -25},
        "a/b {é}": {"sd": 0.001, "mean": 1000},
    }
    assert (study.procedure["control"], study.procedure["delta"]) == ("1.10", 0.001)
    assert type(study.procedure["pilot"]) is int
    assert (study.name, study.seed, study.crn) == ("study", DEFAULT_SEED, False)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "  \n\n").rstrip(),
    ],
    ids=["bom", "utf-16", "big-endian", "unmarked", "crlf", "cr", "spaced"],
)
def test_a_file_as_people_save_it_is_the_same_study(tmp_path, content):
    assert load_study(saved(tmp_path, content)) == load_study(saved(tmp_path, TEXT))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT + "best: max\n", r"best: given twice \(line 11\)"),
        (TEXT.replace("  no:", "  01:"), "systems.01: given twice"),
        (TEXT.encode("cp1252"), "line 1: not UTF-8"),
        (TEXT.replace("best: min", "\tbest: min"), "line 9: not valid YAML"),
        (TEXT.replace("1E-3", '"0,5"'), "procedure.delta: must be a number"),
        (TEXT.replace("1E-3", ".inf"), "procedure.delta: must be a finite"),
        ("", "is empty"),
        ("- a\n", "must hold"),
        ("a: &a [*a]\n", "contains itself"),
        ("a: !!python/name:os.getcwd ''\n", "tags are not read"),
        ("model: {command: [sim, {seed}]}\n", r"model.command: write \{seed\} in quotes"),
        (b"PK\x03\x04\x14\x00", "not a YAML text file"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"any name.yaml: .*{message}"):
        load_study(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sead": 1}, "sead: unknown key; did you mean seed"),
        ({"best": None}, "best: missing; give max or min"),
        ({"best": "maximum"}, "best: 'maximum' is unknown"),
        ({"seed": -1}, "seed: must be at least 0"),
        ({"procedure": RINOTT | {"pstar": 1}}, "procedure.pstar: must be less than 1"),
        ({"procedure": RINOTT | {"pstar": 0.3}}, "procedure.pstar: must be above 1/3"),
        ({"procedure": RINOTT | {"delta": 0}}, "procedure.delta: must be greater than 0"),
        ({"procedure": RINOTT | {"pilot": 1}}, "procedure.pilot: must be at least 2"),
        ({"procedure": RINOTT | {"alpha": 0.1}}, "procedure.alpha: unknown key"),
        ({"procedure": {"name": "rinott", "detla": 1}}, "procedure.detla: .* did you mean delta"),
        ({"procedure": {"name": "rinot"}}, "procedure.name: .* did you mean rinott"),
        ({"procedure": {"name": "anova"}}, "procedure.delta: give either delta or effects"),
        ({"procedure": {"name": "anova", "effects": [1, 2]}}, "procedure.effects: needs 3"),
        ({"procedure": {"name": "anova", "delta": 1, "control": "z"}}, "procedure.control: 'z'"),
        ({"procedure": {"name": "metamodel", "factor": "sd", "relative": 1}}, "procedure.degree"),
        ({"systems": {}}, "systems: must not be empty"),
        ({"systems": {"a": {"mean": 1}, "b": {"mean": 1, "sd": -1}}}, "systems.b.sd: must be pos"),
        ({"systems": {"a\nb": {"mean": 1}, "b": {"mean": 1}}}, "systems: .* cannot be a name"),
        ({"systems": None, "grid": {key: [*range(7)] for key in "abcdef"}}, "grid: gives 117,649"),
        ({"grid": {"mean": [1, 2]}}, "systems: give either"),
        ({"systems": None, "grid": {x: list(range(99)) for x in "abcdef"}}, "grid: gives 941,"),
        ({"model": {"builtin": "normal", "parameters": {"sd": 0}}}, "model.parameters.sd: must"),
        ({"model": {"builtin": "norml"}}, "model.builtin: .* did you mean normal"),
        ({"model": {"pyton": "a.py:f"}}, "model.pyton: .* did you mean python"),
        ({"model": {"python": "a.py:f"}}, "model.python: cannot read"),
        ({"model": {"python": "a.py"}}, "model.python: must be FILE.py:FUNCTION"),
        ({"model": {"command": "./sim --seed {seed}"}}, "model.command: must be a list"),
        ({"model": {"command": ["./sim"]}}, "model.command: the program ./sim was not found"),
        ({"model": {"command": ["echo", "{maen}"]}}, "systems.a.maen: missing"),
        ({"model": {"command": ["echo"], "files": ["x.csv"]}}, "model.files: there is no x.csv"),
        ({"measure": "profit"}, "measure: 'profit' is unknown"),
        ({"calibrate": {"parameter": "sd", "means": {"a": 1}}}, "calibrate.parameter"),
    ],
)
def test_a_bad_value_is_named_by_file_and_key(write, keys, message):
    with pytest.raises(InputError, match=f"study.yaml: {message}"):
        load_study(write(**keys))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def simulate(rng, mean:\n", "model.python: .* is not valid Python"),
        ("def simulat(rng, mean): ...", "model.python: .* has no function named simulate"),
        ("def simulate(rng, means): ...", "systems.a.mean: unknown parameter; did you mean means"),
        ("def simulate(rng, mean, sd): ...", "systems.a.sd: missing"),
    ],
)
def test_a_function_is_checked_without_running_it(write, source, message):
    with pytest.raises(InputError, match=message):
        load_study(write(source))


@pytest.mark.parametrize(
    "procedure",
    [
        *({**RINOTT, "name": name} for name in ("rinott", "bds", "nsgs", "dudewicz_dalal")),
        *({**RINOTT, "name": name, "sigma": 1} for name in ("bechhofer", "ranking")),
        {"name": "variance_ranking", "ratio": 2, "pstar": 0.9},
        {"name": "anova", "delta": 1},
        {"name": "mcb", "delta": 1},
    ],
    ids=lambda procedure: procedure["name"],
)
def test_procedures_that_need_independence_refuse_common_random_numbers(write, procedure):
    assert not load_study(write(procedure=procedure)).crn
    with pytest.raises(InputError, match=f"crn: the guarantee of {procedure['name']} needs"):
        load_study(write(procedure=procedure, crn=True))


def test_a_grid_names_its_cells(write):
    study = load_study(write(systems=None, grid={"mean": [1, 2.5], "sd": [3]}))
    assert study.systems == {
        "mean=1, sd=3": {"mean": 1, "sd": 3},
        "mean=2.5, sd=3": {"mean": 2.5, "sd": 3},
    }


def test_published_values_come_from_inputs_and_claims(write, tmp_path):
    paper = {"inputs": {"p": 0.8}, "claims": [{"id": "t.1", "published": "0.25"}]}
    (tmp_path / "paper.yaml").write_text(yaml.safe_dump(paper))
    procedure = RINOTT | {"delta": {"published": "t.1"}, "pstar": {"published": "p"}}
    study = load_study(write(paper="paper", procedure=procedure), published_dir=tmp_path)
    assert (study.procedure["delta"], study.procedure["pstar"]) == (0.25, 0.8)
    with pytest.raises(InputError, match=r"procedure\.delta: .* no input or claim named t\.2"):
        wrong = write(paper="paper", procedure=RINOTT | {"delta": {"published": "t.2"}})
        load_study(wrong, published_dir=tmp_path)


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(
    derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
@given(st.sampled_from([*schema("study")["properties"], "delta", "pilot", "name"]), values)
def test_any_value_anywhere_gives_a_study_or_a_message(write, key, value):
    top = key in schema("study")["properties"]
    path = write(**({key: value} if top else {"procedure": RINOTT | {key: value}}))
    try:
        assert len(load_study(path).systems) >= 1
    except InputError as error:
        assert str(error).startswith(str(path))


def test_the_schema_and_the_defaults_are_in_step():
    assert set(read_yaml(DEFAULTS)) == set(schema("config")["properties"])
    assert load_config([], {})["seed"] == DEFAULT_SEED


def test_the_config_merges_in_order_and_names_the_source_of_a_fault(tmp_path):
    config = load_config([SMOKE], {"run": 7, "audit": {"repeats": "300"}, "studies": "firm"})
    assert (config["run"], config["audit"], config["reduced"]) == ("7", {"repeats": 300}, True)
    assert list(load_studies(config)) == ["firm"]
    with pytest.raises(InputError, match=r"any name\.yaml: audit\.repaets: unknown key"):
        load_config([saved(tmp_path, "audit: {repaets: 100}")], {})
    with pytest.raises(InputError, match="--config: run: must be a folder name"):
        load_config([], {"run": "reference"})


def test_a_negative_rate_in_a_paper_s_study_is_refused(tmp_path):
    published = Path(shutil.copytree(ROOT / "config" / "published", tmp_path / "published"))
    paper = published / "naylor1967.yaml"
    paper.write_text(paper.read_text().replace("demand: 3.75", "demand: -3.75"))
    with pytest.raises(InputError, match=r"firm\.yaml: systems\.IV\.demand"):
        load_studies(load_config([], {"published_dir": str(published), "studies": ["firm"]}))
