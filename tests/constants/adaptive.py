"""Slow reference integrals by QUADPACK, which share no code with the package."""

import itertools
import math
from functools import cache

from scipy import integrate, special

INF = math.inf
ROOT_2 = math.sqrt(2)


def quad(f, points, low, high, accuracy=1e-10):
    inside = sorted({x for x in points if low < x < high})
    return integrate.quad(f, low, high, points=inside, epsabs=0, epsrel=accuracy, limit=400)[0]


def pdf(z):
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def cdf(z):
    return math.erfc(-z / ROOT_2) / 2


def log_complement(q):
    return math.log1p(-q) if q < 1 else -INF


def over_scale(f, df, hints=(), accuracy=1e-9):
    """E f(S) for S² = χ²/df."""
    if df == INF:
        return f(1.0)
    a = df / 2
    constant = math.log(2) + a * math.log(a) - a - math.lgamma(a)
    low = math.log(special.gammaincinv(a, 1e-27) / a) / 2
    high = math.log(special.gammainccinv(a, 1e-27) / a) / 2

    def integrand(u):
        return math.exp(constant + df * u - a * math.expm1(2 * u)) * f(math.exp(u))

    return quad(integrand, [0, *(math.log(s) for s in hints)], low, high, accuracy)


def studentized(tail, t, df):
    return over_scale(lambda s: tail(t * s), df, [1 / abs(t), 6 / abs(t)])


def range_tail(r, k):
    """Given the minimum z, some other value is above z + r."""

    def integrand(z):
        some = -math.expm1((k - 1) * log_complement(cdf(-z - r) / cdf(-z)))
        return k * pdf(z) * cdf(-z) ** (k - 1) * some

    return quad(integrand, [-r / 2, -4, 0], -r / 2 - 9, 9) if r < 54 else 0.0


def dunnett_tail(w, sides, control, others):
    """In terms of the control's sample mean, with each system in its own units."""
    if abs(w) > 37:
        return float(w < 0)
    sd0 = control**-0.5
    groups = [(n**-0.5, w * math.sqrt(1 / n + sd0**2), m) for n, m in others.items()]

    def integrand(z):
        total = 0.0
        for sd, allowance, m in groups:
            out = cdf((z * sd0 - allowance) / sd)
            total += m * log_complement(out + (sides - 1) * cdf((-z * sd0 - allowance) / sd))
        return -pdf(z) * math.expm1(total)

    ends = {min(groups), max(groups)}
    steps = [(a + j * sd) / sd0 for sd, a, _ in ends for j in (-8, -3, 0, 8)]
    points = [0, w / 2, w, *steps]
    return sides * quad(integrand, points, 0 if sides == 2 else -9, max(w, 0) + 9)


def top_tail(tau, k, top):
    """Given the best of the rest, z, some leader is below it."""

    def integrand(z):
        some = -math.expm1(top * log_complement(cdf(z - tau)))
        return (k - top) * pdf(z) * cdf(z) ** (k - top - 1) * some

    return quad(integrand, [0, 4, tau / 2], -9, tau / 2 + 9) if tau < 54 else 0.0


def ordered_pair_tail(tau, k):
    """Given the second best's error z, it beats the best or loses to one of the rest."""

    def integrand(z):
        holds = log_complement(cdf(z - tau)) + (k - 2) * log_complement(cdf(-z - tau))
        return -pdf(z) * math.expm1(holds)

    return quad(integrand, [-tau / 2, 0, tau / 2], -tau / 2 - 9, tau / 2 + 9) if tau < 54 else 0.0


def line(f, centres, low, high):
    """∫ f from low to high in asinh(x − c) about the nearest centre c, for heavy tails."""
    cuts = [low, *((a + b) / 2 for a, b in itertools.pairwise(centres)), high]
    total = 0.0
    for c, (a, b) in zip(centres, itertools.pairwise(cuts), strict=True):
        a, b = math.asinh(max(a, low) - c), math.asinh(min(b, high) - c)
        if a < b:
            total += quad(lambda y, c=c: f(c + math.sinh(y)) * math.cosh(y), [-3, 0, 3], a, b, 1e-9)
    return total


def student(df):
    """Density, distribution function, upper tail and reach of Student's t."""
    if df == INF:
        return pdf, cdf, lambda x: cdf(-x), 16.0
    scale = 1 / (math.sqrt(df) * special.beta(0.5, df / 2))
    return (
        lambda x: scale * (1 + x * x / df) ** (-(df + 1) / 2),
        lambda x: special.stdtr(df, x),
        lambda x: special.stdtr(df, -x),
        max(16.0, -special.stdtrit(df, 1e-25)),
    )


def misranked(gap, k, law):
    """1 − P(no descent), by inclusion and exclusion over runs of neighbouring descents.

    Runs longer than four are left out, so this is exact for k ≤ 5 and, where a descent is rare,
    for larger k.
    """
    f, below, above, reach = law
    centres = [-gap, 0, gap]

    @cache
    def two_below(x):
        return line(lambda y: f(y) * below(y - gap), [0, gap], -reach, x - gap)

    def two_above(x):
        return line(lambda y: f(y) * above(y + gap), [-gap, 0], x + gap, reach)

    integrands = [
        lambda x: f(x) * below(x - gap),
        lambda x: f(x) * below(x - gap) * above(x + gap),
        lambda x: f(x) * two_below(x) * above(x + gap),
        lambda x: f(x) * two_below(x) * two_above(x),
    ]
    runs = []
    for integrand in integrands[: k - 1]:
        if len(runs) < 2 or runs[-1] > 1e-9 * runs[0]:
            runs.append(line(integrand, centres, -reach, reach))
    wrong = [0.0, 0.0]
    for n in range(2, k + 1):
        terms = enumerate(runs[: n - 1], start=1)
        wrong.append(wrong[-1] - sum((-1) ** j * d * (1 - wrong[n - 1 - j]) for j, d in terms))
    return wrong[k]
