"""A reconstruction of the licence-renewal clerk of Nelson (1992), example 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict.errors import InputError
from simverdict.models import checks
from simverdict.models.base import Model, Outputs, Streams
from simverdict.models.lindley import arrive, serve
from simverdict.models.variates import Floats, exponentials, rows

BLOCK = 256
MAX_APPLICATIONS = 1_000_000
# Applications simulated between looks at which months have finished. Part of the stream layout.
_STRIDE = 32


@dataclass(frozen=True)
class Clerk:
    """Applications arrive at `start_rate` + `growth` × t a day, for t up to `cutoff` days."""

    service_time: float
    start_rate: float
    growth: float
    cutoff: float
    minutes_per_day: float

    @property
    def applications(self) -> float:
        """The expected number in a month: the integral Λ of the rate up to the cut-off."""
        return self.cutoff * (self.start_rate + self.growth * self.cutoff / 2)

    def arrival_minutes(self, expected: Floats) -> Floats:
        """Λ⁻¹, which turns the events of a unit-rate Poisson process into arrivals."""
        rate = np.sqrt(self.start_rate**2 + 2 * self.growth * expected)
        return 2 * self.minutes_per_day * expected / (self.start_rate + rate)


def parse(given: Mapping[str, Any]) -> Clerk:
    checks.keys(given, ("service_time", "start_rate", "growth", "cutoff", "minutes_per_day"))
    clerk = Clerk(
        service_time=checks.positive("service_time", given["service_time"]),
        start_rate=checks.positive("start_rate", given["start_rate"]),
        growth=checks.number("growth", given["growth"], 0),
        cutoff=checks.positive("cutoff", given["cutoff"]),
        minutes_per_day=checks.positive("minutes_per_day", given["minutes_per_day"], 24 * 60),
    )
    if clerk.applications > MAX_APPLICATIONS:
        raise InputError(
            f"cutoff: {clerk.applications:.3g} applications are expected by then and the limit "
            f"is {MAX_APPLICATIONS:,}; lower cutoff, start_rate or growth"
        )
    return clerk


def simulate(streams: Streams, clerk: Clerk) -> Outputs:
    arrivals, work = streams.generator("arrivals"), streams.generator("service")
    waited, received = np.zeros((2, BLOCK))
    running = np.arange(BLOCK)
    clock, free = np.zeros((2, BLOCK))
    while running.size:
        events = rows(exponentials, arrivals, streams.common, _STRIDE, BLOCK, running)
        arrive(list(events), clock)
        in_time = events <= clerk.applications
        services = rows(exponentials, work, streams.common, _STRIDE, BLOCK, running)
        services *= clerk.service_time
        arrived = clerk.arrival_minutes(events)
        # Row j is when the clerk is free for application j.
        ready = np.vstack([free, arrived])
        serve(list(ready[1:]), services, free)
        waited[running] += (np.maximum(ready[:-1] - arrived, 0) * in_time).sum(axis=0)
        received[running] += in_time.sum(axis=0)
        going = in_time[-1]
        running, clock, free = running[going], clock[going], free[going]
    return {"delay": waited / np.maximum(received, 1), "applications": received}


MODEL = Model(
    description="Renewals reach one clerk at a rate that rises through the month until a cut-off; "
    "the delay is their average wait, in working minutes, before processing starts.",
    block=BLOCK,
    reconstruction=True,
    parse=parse,
    measures=lambda clerk: ("delay", "applications"),
    simulate=simulate,
)
