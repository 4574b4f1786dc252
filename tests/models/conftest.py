import zlib
from dataclasses import dataclass

import numpy as np
import pytest

from simverdict import models

EXAMPLES = {
    "firm": {"demand": 3, "service": [4, 5], "cost": 100, "price": 15, "horizon": 20},
    "normal": {"mean": -3, "sd": 2},
    "airline": {"failure_rate": 0.002, "repair_time": 30},
    "jobshop": {
        "machines": [2, 2],
        "labour": 3,
        "discipline": "fcfs",
        "rule": "longest_wait",
        "utilisation": 0.8,
        "operations": 2,
        "operation_time": 0.5,
        "warmup": 200,
        "jobs": 2000,
        "subsamples": 4,
    },
    "clerk": {
        "service_time": 20,
        "start_rate": 8,
        "growth": 2,
        "cutoff": 9,
        "minutes_per_day": 480,
    },
    "database": {
        "processors": 2,
        "processor_time": 150,
        "disks": 3,
        "disk_time": 200,
        "logon_interval": 1000,
        "session_queries": 4,
        "think_time": 2000,
        "query_types": [{"share": 0.75, "reads": 1}, {"share": 0.25, "reads": 5}],
        "warmup": 200,
        "length": 2000,
        "batches": 5,
    },
}


@dataclass
class Streams:
    block: int = 0
    common: bool = False

    def generator(self, process):
        return np.random.default_rng([self.block, zlib.crc32(process.encode())])


@pytest.fixture(scope="session")
def streams():
    return Streams


@pytest.fixture(scope="session")
def example():
    """Valid parameters of a model, with some of them changed."""
    return lambda name, **changes: EXAMPLES[name] | changes


@pytest.fixture(scope="session")
def run(example):
    """The outputs of some blocks of a model's example."""

    def outputs(name, blocks=1, common=False, **changes):
        model = models.get(name)
        parameters = model.parse(example(name, **changes))
        parts = [model.simulate(Streams(block, common), parameters) for block in range(blocks)]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    return outputs


@pytest.fixture(scope="session")
def assert_mean():
    """Check that independent values have an expected mean, within four standard errors."""

    def check(values, expected, expected_se=0.0):
        se = np.hypot(np.std(values, ddof=1) / np.sqrt(len(values)), expected_se)
        assert 4 * se < 0.1 * abs(expected), "the sample is too small to show anything"
        assert np.mean(values) == pytest.approx(expected, abs=4 * se)

    return check
