"""Normal observations, as Bishop (1978) assumes for the air routes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from simverdict.models import checks
from simverdict.models.base import Model, Outputs, Streams
from simverdict.models.variates import normals

BLOCK = 4096


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float


def parse(given: Mapping[str, Any]) -> Normal:
    checks.keys(given, ("mean", "sd"))
    return Normal(checks.number("mean", given["mean"]), checks.positive("sd", given["sd"]))


def simulate(streams: Streams, normal: Normal) -> Outputs:
    standard = normals(streams.generator("value"), BLOCK, streams.common)
    return {"value": normal.mean + normal.sd * standard}


MODEL = Model(
    description="Each replication is one normal observation.",
    block=BLOCK,
    reconstruction=False,
    parse=parse,
    measures=lambda normal: ("value",),
    simulate=simulate,
)
