"""OMNeT++ scalars: .sca files, scavetool's CSV-R and CSV-S, and tables copied from the IDE.

Each comes down to rows of run, module, name and value, beside the run's attributes.
"""

import re
from dataclasses import replace

import numpy as np

from simverdict.errors import InputError
from simverdict.readers import limits
from simverdict.readers import vocabulary as words
from simverdict.readers.choices import Choices, Log, Purpose
from simverdict.readers.tables.table import Column, Export, Table, combined, constant_in, from_cells

_TOKEN = re.compile(r'"((?:[^"\\]|\\.)*)"|(\S+)')
_LINE = re.compile(r"(?m)^(run|attr|itervar|scalar|statistic|field|par|vector)[ \t]+(.*)")
_KEPT = ("configname", "measurement", "repetition", "seedset")
_FIELDS = ("count", "mean", "stddev", "min", "max")
# What describes a run or a result, and is no input of the model.
_ABOUT = re.compile(
    r"run ?(id|number)?|file( ?name)?|folder|directory|datetimef?|inifile|iterationvars\w?|network"
    r"|processid|resultdir|repetition|replication|seedset|module|name|value|type|unit|title|source"
    r"|recordingmode|interpolationmode|count|sumweights|mean|stddev|variance|min|max|\d+|unnamed.*"
)
_NO_SCALARS = (
    "this OMNeT++ output has no scalars. If it is a .sca file, the model recorded none: call "
    "recordScalar or declare a @statistic, and leave scalar-recording on. If not, use the runs' "
    ".sca files, or export them with "
    "opp_scavetool export -T s -F CSV-R"
)

Runs = dict[str, dict[str, str]]
Scalars = list[tuple[str, str, str, object]]


def parse(data: bytes, choices: Choices, purpose: Purpose, log: Log) -> Table | None:
    if data.startswith(b"SQLite format 3"):
        raise InputError("this is an SQLite database; export the results as CSV")
    if not re.match(rb"\s*version \d\s+run \S", data[:200]):
        return None
    limits.check_shape(data.count(b"\n"), 1)
    runs: Runs = {}
    scalars: Scalars = []
    run, owner = "", None
    for kind, rest in _LINE.findall(data.decode()):
        if kind == "attr" and owner is not None:
            continue
        cells = [re.sub(r"\\(.)", r"\1", a) or b for a, b in _TOKEN.findall(rest)] + [""] * 3
        if kind == "run":
            run, owner = cells[0], None
            runs[run] = {}
        elif kind == "itervar" or (kind == "attr" and _is_kept(cells[0])):
            runs[run][cells[0]] = cells[1]
        elif kind == "field" and owner:
            scalars.append((run, owner[0], f"{owner[1]}:{cells[0]}", cells[1]))
        elif kind != "attr":
            owner = cells[:2]
            if kind == "scalar":
                scalars.append((run, cells[0], cells[1], cells[2]))
    return _table(runs, scalars)


def _is_kept(attribute: str) -> bool:
    """Before version 5, iteration variables stand among the attributes."""
    return attribute in _KEPT or not (attribute == "experiment" or _ABOUT.fullmatch(attribute))


def _table(runs: Runs, scalars: Scalars) -> Table:
    if not scalars:
        raise InputError(_NO_SCALARS)
    run, module, name, value = zip(*scalars, strict=True)
    columns = {"run": run, "module": module, "name": name, "value": value}
    for attribute in dict.fromkeys(key for attributes in runs.values() for key in attributes):
        cells = tuple(runs.get(r, {}).get(attribute, "").strip('"') for r in run)
        columns["$" * (attribute in columns) + attribute] = cells
    return from_cells(columns)


def _from_records(table: Table, at: dict[str, Column]) -> Table:
    """CSV-R, where a run's attributes are rows of their own."""
    runs: Runs = {}
    scalars: Scalars = []
    run = at.get("run") or at["runid"]
    wanted = ("runattr", "itervar", "scalar", "statistic", "histogram")
    for row in map(int, np.flatnonzero(at["type"].where([t in wanted for t in at["type"].texts]))):
        kind, attribute = at["type"].cell(row), at["attrname"].cell(row)
        result = run.cell(row), at["module"].cell(row)
        if kind == "itervar" or (kind == "runattr" and _is_kept(attribute)):
            runs.setdefault(run.cell(row), {})[attribute] = at["attrvalue"].cell(row)
        elif kind == "scalar" and "value" in at:
            scalars.append((*result, at["name"].cell(row), at["value"].cell(row)))
        elif kind != "runattr":
            name = at["name"].cell(row)
            scalars += [(*result, f"{name}:{f}", at[f].cell(row)) for f in _FIELDS if f in at]
    return replace(_table(runs, scalars), log=table.log)


def describe(table: Table) -> Table | None:
    at = {column.name.casefold(): column for column in table.columns}
    run = at.get("run") or at.get("runid") or at.get("run id")
    if not {"module", "name"} <= at.keys():
        return None
    if run and {"type", "attrname", "attrvalue"} <= at.keys():
        return describe(_from_records(table, at))
    replication = at.get("repetition") or at.get("replication")
    if not (run or (replication and {"experiment", "measurement"} & at.keys())):
        return None
    measures = [at[name].name for name in (["value"] if "value" in at else _FIELDS) if name in at]
    if not measures:
        raise InputError(_NO_SCALARS)
    inputs = [c for c in table.columns if not _ABOUT.fullmatch(c.name.casefold())]
    naming = [at[name] for name in ("experiment", "measurement") if name in at]
    runs = combined(*filter(None, (*naming, run, replication)))
    if naming or (run and not run.numeric):
        inputs = [c for c in inputs if constant_in(c.identity, runs)]
    configs = [re.sub(r"-\d+-\d{8}-.*", "", text) for text in run.texts] if run else []
    if run and configs != run.texts and not {"configname", "config", "experiment"} & at.keys():
        names, codes = np.unique(configs, return_inverse=True)  # a run's id starts with its config
        inputs.insert(0, Column("configname", codes.astype(np.int32)[run.codes], names.tolist()))
        table = replace(table, columns=[*table.columns, inputs[0]])
    counters = [c for c in inputs if words.REPLICATION.fullmatch(c.name)]
    factors = [c.name for c in inputs if c not in counters]
    spelled = at.get("measurement")  # the iteration variables, as one text
    variables = [c for c in inputs if c is not spelled and c not in counters]
    if spelled and variables and constant_in(spelled.identity, combined(*variables)):
        factors = [c.name for c in variables]
    key = next(iter(counters), replication)
    export = Export(
        "OMNeT++ export",
        measures=measures,
        factors=factors,
        run=next(c.name for c in (run, replication) if c),
        replication=key.name if key else None,
        seed=at["seedset"].name if "seedset" in at else None,
        statistic=[at["module"].name, at["name"].name],
    )
    return replace(table, export=export)
