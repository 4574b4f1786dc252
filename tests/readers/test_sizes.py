"""Long files, which are read in chunks; the limits; and properties over arbitrary input."""

import contextlib
import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simverdict import InputError, readers
from simverdict.readers import limits
from simverdict.readers.tables import delimited

QUICK = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.fixture
def lines(monkeypatch):
    """12,000 rows, in three chunks, and their values."""
    monkeypatch.setattr(delimited, "_CHUNK_CELLS", 1)
    numbers = np.random.default_rng(1).normal(0, 1e3, 12_000).tolist()
    rows = [f"{'01' if i < 9000 else '1'},{i % 9000},{v!r}" for i, v in enumerate(numbers)]
    return ["system,rep,value", *rows], [("01", numbers[:9000]), ("1", numbers[9000:])]


def test_chunks_keep_every_bit_and_every_label(values, lines):
    text = "\n".join(lines[0])
    assert values(text) == lines[1]
    assert values(text.replace(",", ";").replace(".", ",")) == lines[1]


@pytest.mark.parametrize("row", [4001, 4002, 4003, 8500])
@pytest.mark.parametrize(
    ("tail", "message"),
    [("x", "in row {}, column 'value'"), (",5", "row {} has more"), (",5,6,7", "row {} has more")],
)
def test_a_fault_deep_in_a_file_is_named_by_its_row(read, lines, row, tail, message):
    lines[0][row - 1] += tail
    with pytest.raises(InputError, match=message.format(row)):
        read("\n".join(lines[0]))


def test_decimal_marks_cannot_change_between_chunks(read, lines):
    rows = [row.replace(",", ";") for row in lines[0]]
    rows[8001:] = [row.replace(".", ",") for row in rows[8001:]]
    with pytest.raises(InputError, match="write all numbers one way"):
        read("\n".join(rows))


@pytest.mark.parametrize(
    ("limit", "what"),
    [("MAX_BYTES", "bytes"), ("MAX_ROWS", "rows"), ("MAX_COLUMNS", "columns")],
)
def test_a_limit_is_checked_before_the_rows_are_parsed(read, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    monkeypatch.delattr(delimited.Body, "columns")
    with pytest.raises(InputError, match=f"too many {what}.*the limit is 2"):
        read("a,b,c\n" + "1.5,2.5,3.5\n" * 5)


@pytest.mark.parametrize("label", ["s{}", "{}"])
def test_the_limit_on_systems(read, label, monkeypatch):
    def text(k):
        return "system,y\n" + "".join(f"{label.format(i // 2)},{i}.5\n" for i in range(2 * k))

    monkeypatch.setattr(limits, "MAX_SYSTEMS", 1500)
    assert len(read(text(limits.MAX_SYSTEMS)).names) == limits.MAX_SYSTEMS
    for k in (limits.MAX_SYSTEMS + 1, 3 * limits.MAX_SYSTEMS):
        with pytest.raises(InputError, match=r"too many systems: the limit is 1,500.*--where"):
            read(text(k))


def test_more_systems_than_are_searched_for_patterns():
    values = np.random.default_rng(1).normal(size=(1200, 3))
    long = pd.DataFrame({"buffer": np.repeat(np.arange(1200), 3), "y": values.ravel()})
    for data in (long, pd.DataFrame(values.T), dict(enumerate(values.tolist()))):
        found = readers.read(data, readers.choose())
        assert found.names == list(map(str, range(1200))) and np.array_equal(found.values, values)


LABELS = st.text("aB01 ,;\"'-.é=<$", min_size=1, max_size=6).map(lambda s: " ".join(s.split()))
SAMPLE = st.lists(st.floats(-1e12, 1e12), min_size=2, max_size=6)


@QUICK
@given(
    st.dictionaries(LABELS.filter(bool), SAMPLE, min_size=2, max_size=4), st.sampled_from(",;\t")
)
def test_what_the_csv_module_writes_is_read_back(values, data, separator):
    writer = csv.writer(text := io.StringIO(), delimiter=separator)
    writer.writerow(["system", "value"])
    writer.writerows([name, value] for name, sample in data.items() for value in sample)
    assert values(text.getvalue(), decimal="point") == list(data.items())


CELLS = st.sampled_from(
    [
        "",
        "A",
        "B",
        "1",
        "2",
        "3",
        "0",
        "1.5",
        "2,5",
        "NA",
        "system",
        "rep",
        "Rep 1",
        "Rep 2",
        "Mean",
        '"',
        "# x",
        "inf",
    ]
)


@settings(QUICK, max_examples=300)
@given(
    st.lists(st.lists(CELLS, max_size=4), max_size=8),
    st.sampled_from(",; "),
    st.sampled_from([{}, {"block": "row"}, {"layout": "rows"}, {"value": "A"}, {"header": True}]),
)
def test_any_table_is_read_or_refused(read, rows, separator, choices):
    with contextlib.suppress(InputError):
        samples = read("\n".join(map(separator.join, rows)), **choices)
        assert len(samples.names) == len(set(samples.names)) > 1
        assert all(len(values) > 1 and np.isfinite(values).all() for values in samples.values)
