"""A reconstruction of the reservation system of Goldsman, Nelson and Schmeiser (1991).

Two computers run side by side. Each fails at rate λ, a repair ends at rate μ, and the system
fails when one computer goes down before the other is repaired.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simverdict.errors import InputError
from simverdict.models import checks
from simverdict.models.base import Model, Outputs, Streams
from simverdict.models.variates import Floats, Shape, exponentials, rows

BLOCK = 1024
MAX_CYCLES = 100_000
# Cycles simulated between looks at which replications have finished. Part of the stream layout.
_STRIDE = 32


@dataclass(frozen=True)
class Airline:
    failure_rate: float
    repair_time: float


def parse(given: Mapping[str, Any]) -> Airline:
    checks.keys(given, ("failure_rate", "repair_time"))
    rate = checks.positive("failure_rate", given["failure_rate"])
    repair = checks.positive("repair_time", given["repair_time"])
    if (repairs := 1 / (rate * repair)) > MAX_CYCLES:
        raise InputError(
            f"failure_rate: a replication would take {repairs:.3g} repairs on average and the "
            f"limit is {MAX_CYCLES:,}; raise failure_rate or repair_time"
        )
    return Airline(rate, repair)


def simulate(streams: Streams, system: Airline) -> Outputs:
    """Run cycles of a first failure, then a race between its repair and a second failure."""
    processes = [streams.generator(name) for name in ("first failure", "repair", "second failure")]
    # The clock counts mean lifetimes of one computer, 1 / λ.
    clock = np.zeros(BLOCK)
    running = np.arange(BLOCK)
    cycle = np.arange(_STRIDE)[:, None]
    while running.size:
        first, repair, second = (
            rows(exponentials, rng, streams.common, _STRIDE, BLOCK, running) for rng in processes
        )
        repair *= system.repair_time * system.failure_rate
        fatal = second < repair
        failed = fatal.any(axis=0)
        last = np.where(failed, fatal.argmax(axis=0), _STRIDE)
        lengths = first / 2 + np.minimum(repair, second)
        clock[running] += (lengths * (cycle <= last)).sum(axis=0)
        running = running[~failed]
    return {"time_to_failure": clock / system.failure_rate}


def _phase_means(parameters: Airline | Mapping[str, Any]) -> tuple[float, float]:
    """The means of the two independent exponentials whose sum is the time to failure.

    Its Laplace transform is 2λ² / (s² + (3λ + μ) s + 2λ²), and their rates are minus the poles.
    """
    system = parameters if isinstance(parameters, Airline) else parse(parameters)
    failure, repair = system.failure_rate, 1 / system.repair_time
    fast = (3 * failure + repair + math.sqrt(failure**2 + 6 * failure * repair + repair**2)) / 2
    return 1 / fast, fast / (2 * failure**2)


def mean_time_to_failure(parameters: Airline | Mapping[str, Any]) -> float:
    """The exact mean, (3λ + μ) / (2λ²)."""
    return sum(_phase_means(parameters))


def sd_time_to_failure(parameters: Airline | Mapping[str, Any]) -> float:
    """The exact standard deviation, √(mean² − 1 / λ²)."""
    return math.hypot(*_phase_means(parameters))


def exact_batch_means(
    rng: np.random.Generator, parameters: Airline | Mapping[str, Any], batch: int, shape: Shape
) -> Floats:
    """Independent means of `batch` times to failure, each from two gamma variates."""
    short, long = _phase_means(parameters)
    return rng.gamma(batch, short / batch, shape) + rng.gamma(batch, long / batch, shape)


def fit_failure_rate(given: Mapping[str, Any], mean: float) -> float:
    """The λ that gives this mean time to failure: the positive root of 2 mean λ² − 3λ − μ."""
    checks.keys(given, ("repair_time",), ("failure_rate",))
    repair = 1 / checks.positive("repair_time", given["repair_time"])
    mean = checks.positive("mean", mean)
    return (3 + math.sqrt(9 + 8 * mean * repair)) / (4 * mean)


MODEL = Model(
    description="Two computers fail and are repaired after exponential times; the system fails "
    "when both are down.",
    block=BLOCK,
    reconstruction=True,
    parse=parse,
    measures=lambda system: ("time_to_failure",),
    simulate=simulate,
    fit={"failure_rate": fit_failure_rate},
)
