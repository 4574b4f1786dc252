"""Copies are found, and values that agree by chance are not taken for them."""

import numpy as np
import pytest

from simverdict.diagnostics.duplicates import with_copies
from simverdict.diagnostics.variation import varies


def printed(values):
    return np.array([float(f"{value:.7g}") for value in values])


SOUND = {
    "counts": lambda rng, n: rng.poisson(3, n),
    "rare": lambda rng, n: rng.random(n) < 0.02,
    "constant": lambda rng, n: np.full(n, np.pi),
    "rounded": lambda rng, n: rng.normal(size=n).round(1),
    "printed": lambda rng, n: printed(rng.normal(10, 0.001, n)),
    "single": lambda rng, n: rng.normal(1, 1e-5, n).astype(np.float32),
    "zero wait": lambda rng, n: rng.normal(size=n).clip(0),
    "two bounds": lambda rng, n: rng.normal(size=n).clip(-1 / np.e, 1 / np.pi),
    "priced counts": lambda rng, n: np.e + np.pi * rng.poisson(6, n),
    "a priced die": lambda rng, n: printed(np.pi * rng.integers(1, 7, n)),
    "two prices": lambda rng, n: np.pi * rng.poisson(1, n) + np.e * rng.poisson(2, n),
    "printed shares": lambda rng, n: printed(rng.poisson(2, n) / (3 + rng.poisson(4, n))),
    "discounted": lambda rng, n: np.pi * 0.93 ** rng.poisson(6, n),
    "logarithm": lambda rng, n: np.log1p(rng.poisson(6, n)),
    "sorted counts": lambda rng, n: np.sort(rng.poisson(1, n)),
    "root": lambda rng, n: np.sqrt(rng.poisson(6, n)),
    "rate": lambda rng, n: np.pi / (1 + rng.poisson(6, n)),
}
COPIES = {
    "ten seeds": lambda rng, n: rng.choice(rng.normal(size=10), n),
    "printed": lambda rng, n: rng.choice(printed(rng.normal(size=15)), n),
    "with zero waits": lambda rng, n: rng.choice(rng.normal(0.5, size=30).clip(0), n),
    "seeds that run out": lambda rng, n: rng.choice(rng.normal(size=n), n),
    "blocks": lambda rng, n: np.resize(rng.normal(size=20), n),
    "blocks of counts": lambda rng, n: np.resize(rng.poisson(3, 20), n),
    "a cycle of counts": lambda rng, n: np.resize(rng.poisson(9, 7), n),
}


def flagged(draw, n, systems=2, trials=20):
    rng = np.random.default_rng(n)
    studies = ([draw(rng, n).astype(float) for _ in range(systems)] for _ in range(trials))
    return sum(bool(with_copies(data)) for data in studies)


@pytest.mark.parametrize("kind", SOUND)
def test_sound_values_are_no_copies(kind):
    assert [flagged(SOUND[kind], n) for n in (10, 20, 60, 1000)] == [0] * 4
    assert not flagged(SOUND[kind], 20, systems=1000, trials=1)


@pytest.mark.parametrize("kind", COPIES)
def test_copies_are_found(kind):
    assert [flagged(COPIES[kind], n) for n in (60, 1000)] == [20, 20]


def test_one_faulty_system_among_many_is_named():
    rng = np.random.default_rng(1)
    data = [rng.normal(size=40).clip(0) for _ in range(2000)]
    data[777] = COPIES["ten seeds"](rng, 40)
    assert with_copies(data) == [777]


def test_rounding_is_no_variation():
    noise = np.random.default_rng(1).dirichlet([1] * 7, 20).sum(axis=1) - 1
    assert np.ptp(noise) and not varies(1 + noise) and not varies(noise, delta=0.5)
    assert varies(1e9 + np.array([0, 0.01]), delta=0.5) and varies(np.array([1e-20, 2e-20]))
