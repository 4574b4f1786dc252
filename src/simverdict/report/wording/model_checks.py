"""The messages for what the checks of a model have found out about it."""

from collections.abc import Callable
from typing import Any

from simverdict.results import Finding
from simverdict.words import quoted


def _ignored(found: Finding, about: Any) -> str:
    common = "there are no common random numbers, " * found.numbers["crn"]
    return (
        "The model ignores its seed, as Mesa and Ciw do by default: a replication made again gave "
        f"another value. Its replications are valid if they are independent, but {common}replay "
        "gives other values, and no other run, resumed or not, gives the same result. "
        f"{about.seed_fix}."
    )


def _argument(found: Finding, _: Any) -> str:
    given, release = {"integer": ("an integer", "0.2.0"), "generator": ("a generator", "0.1.0")}[
        found.numbers["argument"]
    ]
    return (
        f"The function's argument seed was given {given}, as in release {release}. It accepts "
        "either an integer or a generator; set model.argument to say which you mean."
    )


def _earlier_calls(found: Finding, about: Any) -> str:
    system, measure = about.quoted(*found.systems), found.numbers["measure"]
    value = f"the {measure} of {system}" if measure else f"a replication of {system}"
    deeds = []
    if changing := found.numbers["variables"]:
        deeds.append(f"keep changing {quoted(changing, '``', most=15)}")
    if only_set := found.numbers["set"]:
        deeds.append(f"set {quoted(only_set, '``', most=15)}")
    calls = f"the model's earlier calls, which {', and '.join(deeds)}"
    if found.numbers["certain"]:
        fault = f"{value} depends on {calls}"
    else:
        fault = (
            f"{value} may depend on {calls}. That cannot be checked, as the model ignores its seed"
        )
    return (
        f"{fault}. Each replication here started from the model as it was loaded. If that is what "
        "you mean, as with a rate that each call multiplies, set `fresh: true` under model, or "
        "reset the variable in question at the start of the function. If the replications should "
        "differ, as with a counter that picks the day, draw that from the function's random "
        "numbers instead"
    )


def _output_rows(found: Finding, _: Any) -> str:
    return (
        f"the file {found.numbers['output']} holds several rows for one replication, and only the "
        "last was read. If the last row is the result, set `per_run: last` under model. Otherwise "
        "say how to reduce the rows, as with `per_run: mean`"
    )


MESSAGES: dict[str, Callable[[Finding, Any], str]] = {
    "seed_reset": lambda _, about: (
        "the model resets the seed of random or numpy.random, as salabim does by default, so what "
        f"it draws there is the same in every replication; this is no rare event. {about.seed_fix}"
    ),
    "seed_restarted": lambda *_: (
        "the function's argument seed was given an integer, and one call starts several random "
        "streams from it, so its inputs repeat the same random numbers. Release 0.1.0 gave that "
        "argument a generator. Set `argument: generator` under model to get one, or `argument: "
        "integer` if the repetition is intended"
    ),
    "earlier_calls": _earlier_calls,
    "output_rows": _output_rows,
    "seed_ignored": _ignored,
    "seed_argument": _argument,
}
