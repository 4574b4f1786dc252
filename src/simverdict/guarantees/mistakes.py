"""What a procedure really delivers when it is run with a mistaken critical value."""

from typing import Any

import numpy as np
from scipy import special

from simverdict import constants
from simverdict import procedures as pr
from simverdict.guarantees.inference import covered
from simverdict.guarantees.scenarios import ALPHA, PSTAR, SIGMA, independent
from simverdict.guarantees.selection import CorrectSelection, with_sizes
from simverdict.guarantees.trials import Streams, Trials


def mistaken_constants(
    k: int,
    n: int,
    f: float,
    q: float,
    d: float,
    h: float,
    *,
    seed: int,
    repeats: int,
    alpha: float = ALPHA,
    pstar: float = PSTAR,
) -> list[dict[str, Any]]:
    """A row for each printed constant, used on k normal systems with n observations each.

    Parameters
    ----------
    f, q, d, h
        The printed critical values of the F-test, Tukey's intervals, Dunnett's two-sided
        intervals and the BDS procedure.

    Returns
    -------
    Rows of `constant`, `procedure`, `event`, `printed`, `correct`, `promised`, `exact` (the
    probability of the event by quadrature), `achieved` and `se` (by simulation), and `holds`
    (whether the printed value is large enough). For BDS, `exact` is the guarantee, which is reached
    when δ is so small that the second stage dominates; the simulation uses such a δ.
    """
    streams, scenario, df = Streams(seed, repeats), independent(k), k * (n - 1)
    summary = pr.Summary.of(streams.sampler("mistaken constants", scenario).data(n))
    table = pr.anova(summary)
    delta = SIGMA / (10 * np.sqrt(n))
    bds = with_sizes(lambda x: pr.bds_size(pr.Summary.of(x), delta, pstar, critical=h), n)
    selection = CorrectSelection(bds, -delta * np.minimum(np.arange(k), 1))
    return [
        _row(
            ("F", "F-test", "equal means are not rejected"),
            (f, table.critical(alpha), 1 - alpha, special.fdtr(k - 1, df, f)),
            Trials(table.f < f),
        ),
        _row(
            ("q", "Tukey", "all intervals hold"),
            (q, constants.tukey(k, df, 1 - alpha), 1 - alpha, 1 - constants.tukey_sf(q, k, df)),
            covered(pr.tukey(summary, critical=q)),
        ),
        _row(
            ("d", "Dunnett", "all intervals hold"),
            (d, constants.dunnett(k, df, 1 - alpha), 1 - alpha, 1 - constants.dunnett_sf(d, k, df)),
            covered(pr.dunnett(summary, critical=d)),
        ),
        _row(
            ("h", "BDS", "the best system is selected"),
            (h, constants.bds(k, df, pstar), pstar, 1 - constants.dunnett_sf(h, k, df, sides=1)),
            selection(streams.sampler("mistaken h", scenario)),
        ),
    ]


def _row(words: tuple[str, ...], figures: tuple[Any, ...], trials: Trials) -> dict[str, Any]:
    constant, procedure, event = words
    printed, correct, promised, exact = map(float, figures)
    return {
        "constant": constant,
        "procedure": procedure,
        "event": event,
        "printed": printed,
        "correct": correct,
        "promised": promised,
        "exact": exact,
        "achieved": trials.share,
        "se": trials.se,
        "holds": printed >= correct,
    }
