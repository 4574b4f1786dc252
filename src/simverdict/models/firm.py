"""The firm of Naylor, Wertz and Wonnacott (1967): orders pass through a line of FIFO stations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict.errors import InputError
from simverdict.models import checks, distributions
from simverdict.models.base import Model, Outputs, Streams
from simverdict.models.distributions import Distribution
from simverdict.models.lindley import arrive, serve
from simverdict.models.variates import rows

BLOCK = 4096
MAX_STATIONS = 1_000
MAX_OPERATIONS = 1_000_000
# Orders simulated between looks at which replications have finished. Part of the stream layout.
_STRIDE = 8
# An order due exactly at the horizon counts, whatever the rounding in a sum of constant times.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Firm:
    """One operating plan. `stations` maps a position in the line to its service time."""

    demand: Distribution
    stations: Mapping[int, Distribution]
    cost: float
    price: float
    horizon: float


def parse(given: Mapping[str, Any]) -> Firm:
    checks.keys(given, ("demand", "service", "cost", "price", "horizon"))
    line = checks.items("service", given["service"], MAX_STATIONS)
    firm = Firm(
        demand=distributions.parse("demand", given["demand"]),
        stations={
            position: distributions.parse(key, service)
            for position, (key, service) in enumerate(line, start=1)
            if service is not None
        },
        cost=checks.number("cost", given["cost"], 0),
        price=checks.positive("price", given["price"]),
        horizon=checks.positive("horizon", given["horizon"]),
    )
    if not firm.stations:
        raise InputError("service: every station is null; give at least one a rate")
    operations = firm.horizon / firm.demand.mean * len(firm.stations)
    if operations > MAX_OPERATIONS:
        raise InputError(
            f"horizon: expected orders times stations is {operations:.3g} and the limit is "
            f"{MAX_OPERATIONS:,}; shorten the horizon or lower the demand"
        )
    return firm


def simulate(streams: Streams, firm: Firm) -> Outputs:
    """Follow orders down the line until one leaves it after the horizon, in every replication."""
    demand = streams.generator("demand")
    line = [(time, streams.generator(f"service {at}")) for at, time in firm.stations.items()]
    deadline = firm.horizon * (1 + _ROUNDING)
    completed = np.zeros(BLOCK)
    running = np.arange(BLOCK)
    # The latest arrival, then the latest departure from each station.
    latest = np.zeros((1 + len(line), BLOCK))
    while running.size:
        times = rows(firm.demand.sample, demand, streams.common, _STRIDE, BLOCK, running)
        orders = list(times)
        arrive(orders, latest[0])
        for free, (time, rng) in zip(latest[1:], line, strict=True):
            serve(orders, rows(time.sample, rng, streams.common, _STRIDE, BLOCK, running), free)
        going = latest[-1] <= deadline
        if going.all():
            completed[running] += _STRIDE
        else:
            completed[running] += (times <= deadline).sum(axis=0)
            running, latest = running[going], latest.compress(going, axis=1)
    return {"profit": firm.price * completed - firm.cost, "completed": completed}


def steady_state_profit(parameters: Firm | Mapping[str, Any]) -> float:
    """The paper's approximation to the expected profit, P [E(D) T − Σ ρⱼ / (1 − ρⱼ)] − C.

    It takes the orders unfinished at the horizon to be those of M/M/1 stations in steady state.
    """
    firm = parameters if isinstance(parameters, Firm) else parse(parameters)
    times = (firm.demand, *firm.stations.values())
    if not all(isinstance(time, distributions.Exponential) for time in times):
        raise InputError("service: the steady-state formula needs exponential demand and service")
    loads = [time.mean / firm.demand.mean for time in firm.stations.values()]
    if max(loads) >= 1:
        raise InputError("service: a steady state needs every station to be faster than demand")
    unfinished = sum(load / (1 - load) for load in loads)
    return firm.price * (firm.horizon / firm.demand.mean - unfinished) - firm.cost


MODEL = Model(
    description="Orders pass through a line of single-server, first-come first-served stations "
    "that starts empty; profit is the price of the orders finished by the horizon, less the cost.",
    block=BLOCK,
    reconstruction=False,
    parse=parse,
    measures=lambda firm: ("profit", "completed"),
    simulate=simulate,
)
