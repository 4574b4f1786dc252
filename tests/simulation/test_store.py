import struct
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from simverdict.errors import RunError
from simverdict.simulation import journal as journals
from simverdict.simulation.pool import Pool
from simverdict.simulation.store import UNNAMED, Journal, Store, system_key
from simverdict.study.loader import load_study


def add(folder, study, system, first, seconds=0.0, **measures):
    with closing(Journal(folder)) as journal:
        outputs = {name: np.array(values, dtype=float) for name, values in measures.items()}
        journal.add(system_key(study, system), first, outputs, seconds)


def test_torn_and_zeroed_rows_are_ignored(write, tmp_path):
    study = load_study(write())
    add(tmp_path, study, "a", 0, value=[1.5, 2.5])
    with next(tmp_path.glob("*.journal")).open("ab") as file:
        file.write(bytes(24) + b"torn")
    (tmp_path / "cut short.journal").write_bytes(b'["val')
    add(tmp_path, study, "a", 5, value=[6.5])
    store = Store(tmp_path, study)
    assert store.missing("a", 0, 8) == [range(2, 5), range(6, 8)]
    assert store.read("a", 2).tolist() == [1.5, 2.5]


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), max_examples=60)
@given(st.sets(st.integers(0, 20)), st.integers(0, 25), st.integers(0, 25))
def test_what_is_missing_is_what_was_never_added(write, tmp_path_factory, numbers, start, stop):
    study, folder = load_study(write()), tmp_path_factory.mktemp("store")
    store = Store(folder, study)
    with closing(Journal(folder)) as journal:
        for number in numbers:
            journal.add(system_key(study, "b"), number, {UNNAMED: np.array([number])})
            store.refresh()
    gaps = store.missing("b", start, stop)
    assert [n for gap in gaps for n in gap] == sorted(set(range(start, stop)) - numbers)
    assert all(gaps) and store.count("b") == len(numbers) and not store.count("a")


def test_the_cost_leaves_out_a_first_call_s_imports(write, tmp_path):
    study = load_study(write())
    add(tmp_path, study, "a", 0, -5.0, value=[1])
    add(tmp_path, study, "b", 0, 1.0, value=[1, 2, 3, 4])
    add(tmp_path, replace(study, seed=2), "c", 0, 9.0, value=[1])
    assert Store(tmp_path, study).seconds_each() == [0.25] * 3


def test_files_do_not_multiply_with_the_systems(write, tmp_path):
    study = load_study(write("def simulate(rng, mean): return mean"))
    study = replace(study, systems={str(i): {"mean": i} for i in range(5000)})
    store = Store(tmp_path / "store", study)
    with closing(Pool(store, 2, tmp_path / "log")) as pool:
        assert pool.fill((name, 0, 2) for name in study.names) == 10_000
    assert [store.read(name, 2)[1] for name in study.names] == list(range(5000))
    assert len(list(store.folder.iterdir())) <= 6


VALUES = [100.25, -3.1, 0.0, 7.7, 1e-9, 42.0]


def stored(folder, study, system="a"):
    """The value of each stored replication, by its position."""
    values = Store(folder, study).read(system, len(VALUES))
    return {index: value for index, value in enumerate(values.tolist()) if not np.isnan(value)}


def add_without_checksums(folder, study, systems="a"):
    rows = [b'[""]\n']
    for system in systems:
        for number, value in enumerate(VALUES, 1):
            rows.append(struct.pack("<QIfd", system_key(study, system), number, 0.1, value))
    (folder / "0-old.journal").write_bytes(b"".join(rows))
    return folder / "0-old.journal"


def test_a_change_to_any_byte_loses_its_row_and_alters_no_value(write, tmp_path):
    study = load_study(write())
    with closing(Journal(tmp_path)) as journal:
        journal.add(system_key(study, "a"), 0, {UNNAMED: np.array(VALUES[:1])}, 0.1)
        journal.add(system_key(study, "a"), 1, {UNNAMED: np.array(VALUES[1:])}, 0.1)
    (path,) = tmp_path.glob("*.journal")
    whole, truth = path.read_bytes(), dict(enumerate(VALUES))
    assert stored(tmp_path, study) == truth
    for position in range(len(whole)):
        flipped = bytearray(whole)
        flipped[position] ^= 1 << position % 8
        path.write_bytes(flipped)
        found = stored(tmp_path, study)
        assert found.items() <= truth.items()
        assert len(found) == (0 if position <= whole.index(b"\n") else len(VALUES) - 1)
        path.write_bytes(whole[:position].ljust(len(whole), b"\0"))
        assert stored(tmp_path, study).items() <= truth.items()


@pytest.mark.parametrize("bytes_at_once", [50, 2**22])
def test_an_old_journal_gives_no_half_zeroed_row(bytes_at_once, write, tmp_path, monkeypatch):
    monkeypatch.setattr(journals, "_BYTES_AT_ONCE", bytes_at_once)
    study = load_study(write())
    path = add_without_checksums(tmp_path, study)
    whole, truth = path.read_bytes(), dict(enumerate(VALUES))
    assert stored(tmp_path, study) == truth
    for position in range(len(whole)):
        path.write_bytes(whole[:position].ljust(len(whole), b"\0"))
        found = stored(tmp_path, study)
        assert found.items() <= truth.items() and len(found) >= (position - 5) // 24 - 1


def test_an_impossible_number_in_an_old_journal_is_dropped(write, tmp_path):
    study = load_study(write())
    path = add_without_checksums(tmp_path, study)
    damaged = bytearray(path.read_bytes())
    damaged[5 + 11] = 0xFF  # the highest byte of the first row's number
    path.write_bytes(damaged)
    assert list(stored(tmp_path, study)) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("first_line", [b"7", b"null", b"[]", b"[1]", b'{"a": 1}', b"\xff\xfe"])
def test_a_journal_with_a_senseless_first_line_is_passed_over(first_line, write, tmp_path):
    (tmp_path / "0.journal").write_bytes(first_line + b"\n" + bytes(range(200)))
    assert stored(tmp_path, load_study(write())) == {}


def test_keeping_some_systems_works_on_both_layouts(write, tmp_path):
    study = load_study(write())
    add_without_checksums(tmp_path, study, "ab")
    add(tmp_path, study, "a", 6, value=[1, 2])
    add(tmp_path, study, "c", 0, value=[1, 2])
    journals.keep_only(tmp_path, [system_key(study, "a")])
    store = Store(tmp_path, study)
    assert store.read("a", 8).tolist() == [*VALUES, 1, 2]
    assert not store.count("b") and not store.count("c")


def test_a_store_notices_that_replications_have_gone(write, tmp_path):
    study = load_study(write())
    store = Store(tmp_path, study)
    add(tmp_path, study, "a", 0, value=[1, 2])
    with pytest.raises(RunError, match="moved, deleted or damaged"):
        store.refresh(promised=3)
    next(tmp_path.glob("*.journal")).unlink()
    with pytest.raises(RunError, match="moved, deleted or damaged"):
        store.refresh()
