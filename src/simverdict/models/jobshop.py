"""A reconstruction of a labour- and machine-limited job shop (Naylor and Wonnacott, 1970).

The comment names the factors and the responses. Everything else here is this project's choice.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simverdict.errors import InputError, RunError
from simverdict.models import checks
from simverdict.models.base import Model, Outputs, Streams
from simverdict.models.variates import Floats, Integers, exponentials, geometrics, offsets, picks

DISCIPLINES = ("fcfs", "fifs", "sot")
RULES = ("longest_wait", "oldest_job", "shortest_operation", "longest_queue", "random")
MAX_CENTRES = 20
MAX_MACHINES = 100
MAX_ROUTE = 100
MAX_UTILISATION = 0.99
MAX_OPERATIONS = 4_000_000
_STATISTICS = ("mean", "variance", "maximum")


@dataclass(frozen=True)
class Shop:
    machines: tuple[int, ...]
    labour: int
    discipline: str
    rule: str
    utilisation: float
    operations: float
    operation_time: float
    warmup: int
    jobs: int
    subsamples: int

    @property
    def arrival_rate(self) -> float:
        """The rate of jobs that keeps the workers busy for the share `utilisation` of the time."""
        return self.utilisation * self.labour / (self.operations * self.operation_time)


class Jobs(NamedTuple):
    """All that is random in a run; `loops.shop` describes the arrays."""

    arrival: Floats
    first: Integers
    centre: Integers
    duration: Floats
    lot: Floats


def parse(given: Mapping[str, Any]) -> Shop:
    design = ("machines", "labour", "discipline", "rule")
    load = ("utilisation", "operations", "operation_time")
    checks.keys(given, (*design, *load, "warmup", "jobs"), ("subsamples",))
    centres = checks.items("machines", given["machines"], MAX_CENTRES)
    machines = tuple(checks.count(*centre, 1, MAX_MACHINES) for centre in centres)
    jobs = checks.count("jobs", given["jobs"], 2, MAX_OPERATIONS)
    shop = Shop(
        machines=machines,
        labour=checks.count("labour", given["labour"], 1, MAX_CENTRES * MAX_MACHINES),
        discipline=checks.choice("discipline", given["discipline"], DISCIPLINES),
        rule=checks.choice("rule", given["rule"], RULES),
        utilisation=checks.number("utilisation", given["utilisation"], 0.001, MAX_UTILISATION),
        operations=checks.number("operations", given["operations"], 1, MAX_ROUTE),
        operation_time=checks.positive("operation_time", given["operation_time"]),
        warmup=checks.count("warmup", given["warmup"], 0, MAX_OPERATIONS),
        jobs=jobs,
        subsamples=checks.parts("subsamples", given.get("subsamples", 1), "jobs", jobs),
    )
    if shop.labour > sum(machines):
        raise checks.refusal("labour", f"at most the {sum(machines)} machines", shop.labour)
    if shop.subsamples == jobs:
        raise InputError("subsamples: each needs at least 2 jobs to have a variance")
    if (operations := (shop.warmup + jobs) * shop.operations) > MAX_OPERATIONS:
        raise InputError(
            f"jobs: with the warm-up they have {operations:,.0f} operations on average and the "
            f"limit is {MAX_OPERATIONS:,}; make more, shorter runs"
        )
    return shop


def measures(shop: Shop) -> tuple[str, ...]:
    parts = range(1, shop.subsamples + 1) if shop.subsamples > 1 else ()
    return (*_STATISTICS, *(f"{name}_{part}" for name in _STATISTICS for part in parts))


def draw(streams: Streams, shop: Shop, count: int) -> Jobs:
    """The first `count` jobs. A larger `count` gives the same jobs and more after them."""
    gaps = exponentials(streams.generator("arrivals"), count, streams.common)
    route = geometrics(streams.generator("route length"), shop.operations, count, streams.common)
    first = offsets(route)
    total = int(first[-1])
    # A centre gets work in proportion to its machines, so that all machines are equally loaded.
    centres = [centre for centre, machines in enumerate(shop.machines) for _ in range(machines)]
    work = exponentials(streams.generator("operations"), total, streams.common)
    work *= shop.operation_time
    return Jobs(
        arrival=np.cumsum(gaps) / shop.arrival_rate,
        first=first,
        centre=picks(streams.generator("routing"), centres, total),
        duration=work,
        lot=streams.generator("selection").random(total if shop.rule == "random" else 0),
    )


def times_in_system(streams: Streams, shop: Shop) -> Floats:
    """The time in system of each job after the warm-up, in order of arrival.

    Jobs go on arriving until the last of these has left. If too few were drawn for that, the run
    starts again with more, which changes nothing that had already happened.
    """
    from simverdict.models import loops

    wanted = shop.warmup + shop.jobs
    policy = DISCIPLINES.index(shop.discipline), RULES.index(shop.rule)
    spare = 1024
    while spare * shop.operations <= MAX_OPERATIONS:
        jobs = draw(streams, shop, wanted + spare)
        spent = loops.shop(*jobs, np.array(shop.machines), shop.labour, *policy, wanted)
        if spent.size:
            return spent[shop.warmup :]
        spare *= 4
    raise RunError(
        f"the job shop still held a measured job after {spare // 4:,} further arrivals; "
        "lower utilisation"
    )


def simulate(streams: Streams, shop: Shop) -> Outputs:
    spent = times_in_system(streams, shop)
    values = [spent.mean(), spent.var(ddof=1), spent.max()]
    if shop.subsamples > 1:
        parts = spent.reshape(shop.subsamples, -1)
        values += [*parts.mean(axis=1), *parts.var(axis=1, ddof=1), *parts.max(axis=1)]
    return dict(zip(measures(shop), np.array(values)[:, None], strict=True))


MODEL = Model(
    description="Jobs visit machine centres at random, and each operation needs both a machine "
    "and a worker; the measures are the mean, variance and maximum of the time in system.",
    block=1,
    reconstruction=True,
    parse=parse,
    measures=measures,
    simulate=simulate,
)
