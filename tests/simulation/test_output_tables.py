"""What a `model.output` file may hold, and how its rows become one replication."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from simverdict import per_run
from simverdict.errors import InputError
from simverdict.simulation.failures import SimulatorError
from simverdict.simulation.output_file import OutputReader
from simverdict.simulation.sampler import Sampler
from simverdict.study.loader import load_study

COMMAND = {"command": ["true", "{seed}", "{mean}"], "output": "r.txt"}


@pytest.fixture
def read(write, tmp_path):
    """Return the measure's values in a file, and whether other rows were passed over."""

    def read(text, measure="wait", seeds=(901,), **keys):
        reader = OutputReader(load_study(write(model=COMMAND | keys, measure=measure)))
        (tmp_path / "r.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        outputs = reader.read(tmp_path / "r.txt", seeds)
        return outputs.get("", outputs.get(measure)).tolist(), reader.several_rows

    return read


ONE_VALUE = [
    "6",
    "Loading 3 files\nseed 12, day 4\n6\n",
    "wait\n6\n",
    "[1] 6",
    '{\n "wait": 6,\n "trace": [1, 2]\n}',
    '{"event": "start", "at": 0}\n{"wait": 6, "at": 9}',
    "name, wait\nx, 6",
    '"","wait"\n"1",6',
    "wait,use\nminutes,%\n6,0.5",
    "statistic,value\nwait,6\nuse,0.5",
    "wait,6\nuse,0.5",
    "\ufeffwait;6,0\r\nuse;0,5\r\n",
    ",0\nwait,6\nuse,0.5",
    ",name,value,unit\n0,wait,6,min\n1,use,0.5,%",
    "status,ok\nwait,6\nuse,0.5",
    "wait\t6\nuse\t0.5",
    "Results\nwait = 6\nuse = 0.5",
    "wait: 6\nuse: 0.5",
    "wait   6\nuse  0.5",
    '[{"name": "wait", "value": 6}, {"name": "use", "value": 0.5}]',
    '{"name": "wait", "value": 6}\n{"name": "use", "value": 0.5}',
    '[["wait", 6], ["use", 0.5]]',
    "wait,6\nuse,0.5".encode("utf-16"),
    'wait,note\n6,"a\nb"\n',
    "wait,p|q\n6,1|2\n",
    "wait,a\tb\n6,1\t2\n",
    "id,wait\n0,1\n1,11\n6\n",
]
SEVERAL_ROWS = [
    "1\n2\n6",
    "wait\n1\n2\n6\n",
    'wait\n1\n2\n""\n6\n',
    "[1] 1 2\n[3] 6",
    "1 2 6",
    "wait,note\n1,NA\n2,late\n6,NA",
    "Run 7\nwait\n1\n2\n6",
    "# wait is in minutes\nday wait\n1 1\n2 2\n3 6",
    "day,wait\n1,1\n2,\n3,2\n4,6",
    "wait: 1\nstatus: full\nwait: 2\nwait: 6",
    "[1, 2, 6]",
    "# wait\n1\n2\n6\n",
    "# day wait\n1 1\n2 2\n3 6\n",
    "name,wait\na,\nb,1\nc,2\nd,6\n",
    '{"day": [1, 2, 3], "wait": [1, 2, 6], "cost": 4}',
    json.dumps([{"wait": 1}, {"wait": 2}, {"wait": 6}], indent=1),
    'starting\n{"wait": 1}\n{"wait": 2}\n{"wait": 6}',
    "\ufeffday,wait\r\n1,1\r\n2,2\r\n3,6\r\n",
    "Clinic, version 2\npatient,wait\np1,1\np2,2\np3,6",
    "event,wait\narrive,1\nwait,2\nleave,6",
    "day;wait\n1;1,0\n2;2,0\n3;6,0",
    "\twait\n0\t1\n1\t2\n2\t6",
    "day|wait\n1|1\n2|2\n3|6",
    "# a comment\nday  wait\n1  1\n2  2\n3  6",
    '"day" "wait"\n"1" 1 1\n"2" 2 2\n"3" 3 6',
    "time,name,value\n0,wait,1\n0,use,9\n1,wait,2\n1,use,9\n2,wait,6\n2,use,9",
]


@pytest.mark.parametrize("text", ONE_VALUE)
def test_a_file_with_one_value_of_the_measure_needs_no_reduction(text, read):
    assert read(text) == ([6], False)


@pytest.mark.parametrize("text", SEVERAL_ROWS)
def test_several_rows_are_reported_until_per_run_reduces_them(text, read):
    assert read(text) == ([6], True)
    assert read(text, per_run="mean") == ([3], False)


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        ('{"wait": 1}\nWARNING: full\n{"wait": 6}', "WARNING: full"),
        ("wait\n1\nNone\n6", "None"),
        ("1\n" + "busy\n" * 300 + "6", "busy"),
        ("id,wait\n1,1\nDay 2\nid,wait\n2,6", "Day 2"),
        ("id,wait\n1,1\nid,wait\n2,6", "id,wait"),
        ("wait: 1\nserver 2 failed\nwait: 6", "server 2 failed"),
        ('id,wait\n1,"1,200.5"\n2,6', "1,200.5"),
        ("id wait\n1 ****\n2 6", "****"),
        ("id\twait\n1\t1,5\n2\t2,5\n3\t6", "1,5"),
        ('[{"wait": "1"}, {"wait": 6}]', "'1' for wait"),
        ('{"wait": [1, 2]}\n{"wait": 6}', "[1.0, 2.0]"),
        ("wait,1\nwait,N/A\nwait,6", "N/A"),
        ("wait,N/A\nwait,6", "N/A"),
        ("id wait\n1 1\n2 2\n6", "'2 2' and then '6'"),
        ("id,wait\n1,2\n2,4\nTotal,6", "Total,6"),
        ('{"wait": 1}\n6', "and then '6'"),
    ],
    ids=lambda text: text[:30],
)
def test_a_line_that_is_no_observation_is_never_passed_over(text, quoted, read):
    assert read(text) == ([6], True)
    assert read(text, per_run="last") == ([6], False)
    with pytest.raises(SimulatorError, match=re.escape(quoted)):
        read(text, per_run="mean")


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        ("id,wait\n1,1\n2,2\n2", "'2,2' and then '2'"),
        ("id,wait\n1,1\n2,5\nwait: 3", "'wait: 3'"),
        ("use\n1\n2", "'use' above its numbers"),
        ("id,wait\na,N/A\nb,2", "a,N/A"),
        ('[1, "x", 2]', "'x' for wait"),
        ("  id wait\n1 0 1\n2 1 2", "different numbers of cells"),
        ("id,wait\n0,1,\n1,2,", "different numbers of cells"),
    ],
)
def test_a_table_that_cannot_be_reduced_is_refused_with_the_cause(text, quoted, read):
    with pytest.raises(SimulatorError, match=re.escape(quoted)):
        read(text, per_run="mean")


@pytest.mark.parametrize("keys", [{}, {"per_run": "last"}])
@pytest.mark.parametrize("text", ["wait: 1\nwait: N/A", "id,wait\n1,1\n2,N/A"])
def test_an_earlier_number_does_not_stand_in_for_text_in_the_last_row(text, keys, read):
    with pytest.raises(SimulatorError, match="'N/A' for wait"):
        read(text, **keys)


@pytest.mark.parametrize("header", ["wait\n", "day,wait\n"])
def test_a_long_table_is_read_whole(header, read):
    day = "1," if "," in header else ""
    text = header + "".join(f"{day}{number}\n" for number in range(1, 1001))
    assert read(text) == ([1000], True)
    assert read(text, per_run="sum") == ([500_500], False)


def test_a_column_named_value_does_not_pass_for_the_measure_of_named_rows(read):
    assert read("statistic,value\nwait,6", measure="value") == ([6], False)
    table = "statistic,value\nwait,6\nuse,2"
    with pytest.raises(SimulatorError, match=r"wait and use\. Set measure"):
        read(table, measure="value")
    assert read(table, measure="value", per_run="last") == ([2], False)


def test_a_time_average_needs_its_column_of_times(read):
    rows = "\n0,2\n1,6\n4,100"
    assert read("Time,wait" + rows, per_run="time-average") == ([5], False)
    assert read("clock,wait" + rows, per_run="time-average", time="clock") == ([5], False)
    with pytest.raises(SimulatorError, match=r"model\.time"):
        read("clock,wait" + rows, per_run="time-average")


@pytest.mark.parametrize("how", ["mean", "median", "min", "p90"])
def test_a_nan_is_not_reduced_away(how, read):
    assert np.isnan(read("1\nNA\n2\n3", per_run=how)[0])


def test_the_rows_of_a_block_are_told_apart_by_their_seeds(read):
    assert read("use,wait\n0,1\n0,2", seeds=(8, 5)) == ([1, 2], False)
    assert read("wait,1\nuse,0\nwait,2\nuse,0", seeds=(8, 5)) == ([1, 2], False)
    assert read("s,wait\n5,2\n8,1", seeds=(8, 5)) == ([1, 2], False)
    table = "s,wait\n5,10\n8,1\n8,3\n5,20"
    assert read(table, seeds=(8, 5)) == ([3, 20], True)
    assert read(table, seeds=(8, 5), per_run="mean") == ([2, 15], False)
    with pytest.raises(SimulatorError, match="seed of each row"):
        read("1\n2\n3\n4", seeds=(8, 5), per_run="mean")


@pytest.mark.parametrize("text", ["", "done", "1,5", "1,2\n3,4", "1 2\n3 4", "wait\n1,5\n2,5"])
def test_a_file_that_leaves_the_value_open_is_refused(text, read):
    with pytest.raises(SimulatorError):
        read(text, per_run="mean")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (COMMAND | {"per_run": "average"}, "per_run: must be mean"),
        (COMMAND | {"per_run": 90}, "per_run: must be mean"),
        ({"command": ["true"], "per_run": "mean"}, r"set model\.output"),
        (COMMAND | {"time": "clock"}, "only for per_run: time-average"),
    ],
)
def test_a_bad_per_run_is_refused_on_loading(model, message, write):
    with pytest.raises(InputError, match=message):
        load_study(write(model=model))


@pytest.mark.parametrize(("keys", "value"), [({}, 3), ({"per_run": "mean"}, 2)])
def test_the_simulator_tells_whether_it_passed_over_rows(keys, value, write):
    model = {"command": ["sh", "-c", "seq 3 > r.txt"], "output": "r.txt", **keys}
    sampler = Sampler(load_study(write(model=model)))
    assert not sampler.simulator.several_rows
    assert sampler.simulate("a", 0).item() == value
    sampler.scratch.close()
    assert sampler.simulator.several_rows == (not keys)


@pytest.mark.parametrize("how", ["mean", "median", "last", "min", "max", "sum", "p90", "p2.5"])
def test_the_reductions_agree_with_pandas(how):
    values, starts = np.random.default_rng(0).normal(size=20), np.array([0, 1, 3, 10])
    runs = pd.Series(values).groupby(np.searchsorted(starts, np.arange(20), side="right"))
    expected = runs.quantile(float(how[1:]) / 100) if how[0] == "p" else runs.agg(how)
    np.testing.assert_allclose(per_run.reduce_runs(how, values, starts), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('id,wait,note\n1,1.5,ok\n2,2.5,"late\n3,8,ok\n4,4,ok\n', "quotation mark"),
        ('id wait type\n1 1.5 car\n2 2.5 "\n3 8 "\n4 4 bus\n', "quotation mark"),
        (",wait,wait\n0,1.5,15\n1,2.5,25\n", "several columns named 'wait'"),
    ],
)
def test_a_table_that_would_lose_values_is_not_reduced(read, text, cause):
    with pytest.raises(SimulatorError, match=cause):
        read(text, per_run="mean")
    assert read(text)[1]


def test_a_column_may_end_with_an_empty_cell(read):
    assert read('wait\n1\n""\n5\n""\n', per_run="mean")[0] == [3]


def test_a_new_output_may_begin_like_the_old_one(write, tmp_path):
    (tmp_path / "r.txt").write_text("1\n")
    command = ["sh", "-c", "seq 3 > r.txt", "{seed}", "{mean}"]
    model = {"command": command, "output": "r.txt", "scratch": False, "per_run": "sum"}
    assert Sampler(load_study(write(model=model))).simulate("a", 0).item() == 6
