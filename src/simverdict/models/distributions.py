"""Distributions of a time, as a study file writes them: a rate, or a mapping."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from simverdict.errors import InputError
from simverdict.models import checks
from simverdict.models.variates import Floats, Shape, exponentials, normals

MAX_VALUES = 100_000
# A renewal process has at most t / mean + cv² events by time t on average (Lorden's inequality),
# so a limit on the coefficient of variation is what bounds the work of a replication.
MAX_VARIATION = 30.0
MIN_WEIBULL_SHAPE = 0.2

_KEYS = {
    "exponential": ("mean",),
    "gamma": ("shape", "mean"),
    "erlang": ("shape", "mean"),
    "lognormal": ("mean", "sd"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "weibull": ("shape", "mean"),
    "constant": ("value",),
    "empirical": ("values",),
}


class Distribution(Protocol):
    @property
    def mean(self) -> float:
        """The expected time."""

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        """New times. If `common`, each is the quantile of the stream's next uniform."""


@dataclass(frozen=True)
class Exponential:
    mean: float

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        times = exponentials(rng, shape, common)
        times *= self.mean
        return times


@dataclass(frozen=True)
class Gamma:
    order: float
    mean: float

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        scale = self.mean / self.order
        if not common:
            return rng.gamma(self.order, scale, shape)
        from scipy.special import gammaincinv

        return scale * gammaincinv(self.order, rng.random(shape))


@dataclass(frozen=True)
class Lognormal:
    mean: float
    sd: float

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return self.mean * np.exp(math.sqrt(variance) * normals(rng, shape, common) - variance / 2)


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        return self.low + (self.high - self.low) * rng.random(shape)


@dataclass(frozen=True)
class Triangular:
    low: float
    mode: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        u = rng.random(shape)
        return np.where(
            u * width < rise,
            self.low + np.sqrt(u * width * rise),
            self.high - np.sqrt((1 - u) * width * fall),
        )


@dataclass(frozen=True)
class Weibull:
    order: float
    mean: float

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        scale = self.mean / math.gamma(1 + 1 / self.order)
        return scale * exponentials(rng, shape, common) ** (1 / self.order)


@dataclass(frozen=True, eq=False)
class Empirical:
    """Observed times in ascending order, each as likely as any other."""

    values: Floats

    @property
    def mean(self) -> float:
        return float(self.values.mean())

    def sample(self, rng: np.random.Generator, shape: Shape, common: bool) -> Floats:
        return self.values[(rng.random(shape) * self.values.size).astype(np.intp)]


def parse(key: str, given: Any) -> Distribution:
    """A number is the rate of exponential times; a mapping describes the time itself."""
    if not isinstance(given, Mapping):
        return Exponential(1 / checks.positive(key, given))
    if "distribution" not in given:
        raise InputError(f"{key}.distribution: missing; choose from {', '.join(_KEYS)}")
    family = checks.choice(f"{key}.distribution", given["distribution"], _KEYS)
    checks.keys(given, ("distribution", *_KEYS[family]), at=key)

    def value(name: str, low: float = checks.SMALLEST, high: float = checks.LARGEST) -> float:
        return checks.number(f"{key}.{name}", given[name], low, high)

    match family:
        case "exponential":
            return Exponential(value("mean"))
        case "gamma":
            return Gamma(value("shape", MAX_VARIATION**-2, 1e6), value("mean"))
        case "erlang":
            return Gamma(checks.count(f"{key}.shape", given["shape"], 1, 10**6), value("mean"))
        case "lognormal":
            return Lognormal(value("mean"), value("sd", high=MAX_VARIATION * value("mean")))
        case "weibull":
            return Weibull(value("shape", MIN_WEIBULL_SHAPE), value("mean"))
        case "constant":
            return Uniform(value("value"), value("value"))
        case "uniform":
            return Uniform(value("low", 0, value("high")), value("high"))
        case "triangular":
            low, high = value("low", 0, value("high")), value("high")
            return Triangular(low, value("mode", low, high), high)
        case _:
            return _empirical(f"{key}.values", given["values"])


def _empirical(key: str, given: Any) -> Empirical:
    values = np.sort([checks.number(*item, 0) for item in checks.items(key, given, MAX_VALUES)])
    if values.mean() < checks.SMALLEST:
        raise InputError(f"{key}: all are zero; at least one time must be positive")
    if values.std() > MAX_VARIATION * values.mean():
        raise InputError(
            f"{key}: their standard deviation may be at most {MAX_VARIATION:g} times their mean"
        )
    return Empirical(values)
