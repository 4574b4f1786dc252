"""A reconstruction of the on-line database service of Nelson (1992), example 2.

Users log on, make queries and think between them. A query is a number of reads, each a burst on
any of the processors and then an access to one of the disks. All times are in milliseconds.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simverdict.errors import InputError, RunError
from simverdict.models import checks
from simverdict.models.base import Model, Outputs, Streams
from simverdict.models.variates import Floats, Integers, exponentials, geometrics, offsets, picks

MAX_DEVICES = 1_000
MAX_TYPES = 100
MAX_SESSION = 100
MAX_QUERY_READS = 100
MAX_UTILISATION = 0.99
MAX_READS = 4_000_000
# Milliseconds. With the limits above, it keeps the rounding of the clock far below a response.
_SHORTEST, _LONGEST = 0.01, 1e6


@dataclass(frozen=True)
class Service:
    processors: int
    processor_time: float
    disks: int
    disk_time: float
    logon_interval: float
    session_queries: float
    think_time: float
    shares: tuple[float, ...]
    reads: tuple[int, ...]
    warmup: int
    length: int
    batches: int

    @property
    def mean_reads(self) -> float:
        return sum(share * reads for share, reads in zip(self.shares, self.reads, strict=True))

    @property
    def utilisation(self) -> dict[str, float]:
        """The share of the time for which each device is busy in steady state."""
        read_rate = self.session_queries * self.mean_reads / self.logon_interval
        return {
            "processors": read_rate * self.processor_time / self.processors,
            "disks": read_rate * self.disk_time / self.disks,
        }


class Sessions(NamedTuple):
    """All that is random in a run; `loops.service` describes the arrays."""

    logon: Floats
    first_query: Integers
    think: Floats
    first_read: Integers
    burst: Floats
    disk: Integers
    access: Floats


def parse(given: Mapping[str, Any]) -> Service:
    design = ("processors", "processor_time", "disks", "disk_time")
    load = ("logon_interval", "session_queries", "think_time", "query_types")
    checks.keys(given, (*design, *load, "warmup", "length"), ("batches",))

    def time(key: str) -> float:
        return checks.number(key, given[key], _SHORTEST, _LONGEST)

    shares, reads = _query_types(given["query_types"])
    length = checks.count("length", given["length"], 1, MAX_READS)
    service = Service(
        processors=checks.count("processors", given["processors"], 1, MAX_DEVICES),
        processor_time=time("processor_time"),
        disks=checks.count("disks", given["disks"], 1, MAX_DEVICES),
        disk_time=time("disk_time"),
        logon_interval=time("logon_interval"),
        session_queries=checks.number("session_queries", given["session_queries"], 1, MAX_SESSION),
        think_time=time("think_time"),
        shares=shares,
        reads=reads,
        warmup=checks.count("warmup", given["warmup"], 0, MAX_READS),
        length=length,
        batches=checks.parts("batches", given.get("batches", 1), "length", length),
    )
    for devices, utilisation in service.utilisation.items():
        if utilisation > MAX_UTILISATION:
            raise InputError(
                f"{devices}: their utilisation would be {utilisation:.3g} and the limit is "
                f"{MAX_UTILISATION}; add {devices}, make them faster or lower the load"
            )
    if (total := (service.warmup + length) * service.mean_reads) > MAX_READS:
        raise InputError(
            f"length: with the warm-up a run has {total:,.0f} reads on average and the limit is "
            f"{MAX_READS:,}; make more, shorter runs"
        )
    return service


def _query_types(given: Any) -> tuple[tuple[float, ...], tuple[int, ...]]:
    shares, reads = [], []
    for key, kind in checks.items("query_types", given, MAX_TYPES):
        checks.keys(kind, ("share", "reads"), at=key)
        shares.append(checks.positive(f"{key}.share", kind["share"], 1))
        reads.append(checks.count(f"{key}.reads", kind["reads"], 1, MAX_QUERY_READS))
    total = math.fsum(shares)
    if not math.isclose(total, 1, abs_tol=0.002):
        raise InputError(f"query_types: the shares add up to {total:g} and must add up to 1")
    return tuple(share / total for share in shares), tuple(reads)


def measures(service: Service) -> tuple[str, ...]:
    parts = range(1, service.batches + 1) if service.batches > 1 else ()
    return ("response", *(f"batch_{part}" for part in parts))


def draw(streams: Streams, service: Service, users: int) -> Sessions:
    """The whole sessions of the first `users`, which do not depend on the architecture."""

    def times(process: str, mean: float, count: int) -> Floats:
        return mean * exponentials(streams.generator(process), count, streams.common)

    first_query = offsets(
        geometrics(streams.generator("sessions"), service.session_queries, users, streams.common)
    )
    queries = int(first_query[-1])
    kinds = np.cumsum(service.shares[:-1]).searchsorted(streams.generator("types").random(queries))
    first_read = offsets(np.take(service.reads, kinds))
    reads = int(first_read[-1])
    return Sessions(
        logon=np.cumsum(times("logons", service.logon_interval, users)),
        first_query=first_query,
        think=times("thinking", service.think_time, queries),
        first_read=first_read,
        burst=times("processor", service.processor_time, reads),
        disk=picks(streams.generator("placement"), range(service.disks), reads),
        access=times("disk", service.disk_time, reads),
    )


def response_times(streams: Streams, service: Service) -> Floats:
    """The response time of each query after the warm-up, in the order in which they were made.

    Users go on logging on until the last of these is answered. If too few were drawn for that,
    the run starts again with more, which changes nothing that had already happened.
    """
    from simverdict.models import loops

    wanted = service.warmup + service.length
    expected = math.ceil(wanted / service.session_queries)
    spare = 16 + 4 * math.isqrt(expected)
    while spare * service.session_queries * service.mean_reads <= 2 * MAX_READS:
        sessions = draw(streams, service, expected + spare)
        response = loops.service(*sessions, service.processors, service.disks, wanted)
        if response.size:
            return response[service.warmup :]
        spare *= 2
    raise RunError(
        f"the database had not answered every measured query after {spare // 2:,} further "
        "log-ons; shorten the sessions or raise logon_interval"
    )


def simulate(streams: Streams, service: Service) -> Outputs:
    response = response_times(streams, service)
    values = [response.mean()]
    if service.batches > 1:
        values += [*response.reshape(service.batches, -1).mean(axis=1)]
    return dict(zip(measures(service), np.array(values)[:, None], strict=True))


def steady_state_response(parameters: Service | Mapping[str, Any]) -> float:
    """The exact steady-state mean response time.

    Service is exponential and the same for every type of query, so the network has product form:
    the processors hold as many reads as an M/M/c queue and each disk as an M/M/1 queue. Little's
    law turns those numbers into the time of one read.
    """
    service = parameters if isinstance(parameters, Service) else parse(parameters)
    count, busy = service.processors, service.utilisation
    blocked = 1.0  # Erlang's B formula by its recursion, and from it his C formula.
    for servers in range(1, count + 1):
        lost = busy["processors"] * count * blocked
        blocked = lost / (servers + lost)
    delayed = blocked / (1 - busy["processors"] * (1 - blocked))
    processing = service.processor_time * (1 + delayed / (count * (1 - busy["processors"])))
    return service.mean_reads * (processing + service.disk_time / (1 - busy["disks"]))


MODEL = Model(
    description="Users log on and make sessions of queries, which queue for processors and disks "
    "that start idle; the response is the mean time to answer a query, in milliseconds.",
    block=1,
    reconstruction=True,
    parse=parse,
    measures=measures,
    simulate=simulate,
)
