"""Every promise that the study tests: its goal, its assumptions and its experiment."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from simverdict import procedures as pr
from simverdict.decision import choice, registry
from simverdict.guarantees import inference, other_questions, selection, whole_studies
from simverdict.guarantees.inference import CONTRASTS, POWER_RANGE, coverage, retention, size
from simverdict.guarantees.other_questions import printed_advice
from simverdict.guarantees.scenarios import (
    ALPHA,
    DELTA,
    PSTAR,
    SCENARIOS,
    SIGMA,
    K,
    Scenario,
    Trait,
)
from simverdict.guarantees.selection import (
    BUDGET,
    SLIPPAGE,
    CorrectSelection,
    best_few,
    good_selection,
    registered,
    settings_of,
    with_sizes,
)
from simverdict.guarantees.trials import Experiment, Subsampled

ANY = Trait(0)
NORMAL = Trait.NORMAL
INDEPENDENT = NORMAL | Trait.INDEPENDENT
CLASSICAL = INDEPENDENT | Trait.EQUAL_VARIANCES
IDENTICAL = Trait.INDEPENDENT | Trait.EQUAL_VARIANCES  # any one shape for all systems
SPHERICAL = NORMAL | Trait.SPHERICAL


SHAPES = ("normal", "skewed")  # for one system, where nothing else differs between scenarios
# These sequential procedures get only one in so many of the repeats.
_ONE_IN = {"kn++": 2, "envelope": 10}
CONFIDENCE = 1 - ALPHA
of = pr.Summary.of

# A procedure's assumptions, or None if nothing proves the promise, and its experiment.
Entry = tuple[Trait | None, Experiment]


@dataclass(frozen=True)
class Goal:
    """What an analyst wants, the probability promised, and the procedures that offer it."""

    label: str
    promised: float
    procedures: dict[str, Entry]
    needs: Trait | None = None  # a scenario without this is left out
    only: tuple[str, ...] = ()  # if any are named, the other scenarios are left out

    def applies(self, scenario: Scenario) -> bool:
        if self.only and scenario not in [SCENARIOS[name] for name in self.only]:
            return False
        return self.needs is None or self.needs in scenario.traits


def _assumptions(settings: registry.Settings) -> Trait:
    """Return what the registry declares that a procedure with these settings assumes."""
    declared = registry.declared(settings)
    variances = {"any": ANY, "spherical": Trait.SPHERICAL}.get(
        declared.variances, Trait.EQUAL_VARIANCES
    )
    return (NORMAL if declared.crn else INDEPENDENT) | variances


def _selecting(*, known_sigma: bool = False, within_delta: bool = False) -> dict[str, Entry]:
    """Return an entry for each registered procedure that selects the best."""
    found: dict[str, Entry] = {}
    for name, own in registry.PROCEDURES.items():
        selects = own.promise in ("best", "within_delta") and name != choice.UNNAMED
        if not selects or (own.variances == "known") != known_sigma:
            continue
        settings, one_in = settings_of(name), _ONE_IN.get(name, 1)
        assumptions: Trait | None = _assumptions(settings)
        run: Experiment = CorrectSelection(registered(settings), SLIPPAGE)
        if within_delta:
            run, one_in = (
                partial(good_selection, registered(settings)),
                max(one_in, 5 * bool(own.load().rounds)),
            )
            assumptions = assumptions if own.promise == "within_delta" else None
        label = own.short_name + ", within δ" * within_delta
        found[label] = assumptions, Subsampled(run, one_in) if one_in > 1 else run
    return found


def _leading(name: str, top: int, in_order: bool = True, **given: Any) -> Entry:
    settings = settings_of(name, **given, **({"top": top} if top < K else {}))
    return _assumptions(settings), best_few(registered(settings), top, in_order)


def _chosen(one_in: int, **given: Any) -> Entry:
    settings = settings_of(choice.UNNAMED, **given)
    return _assumptions(settings), Subsampled(
        CorrectSelection(registered(settings), SLIPPAGE), one_in
    )


def _bds(top: int, ordered: bool) -> Entry:
    rule = with_sizes(lambda x: pr.bds_size(of(x), DELTA, PSTAR, top=top, ordered=ordered))
    return CLASSICAL, best_few(rule, top, ordered)


def _whole(experiment: Experiment, one_in: int, assumptions: Trait | None = None) -> Entry:
    """A whole study takes a thousand times as long as a repeat of its arithmetic alone."""
    if isinstance(experiment, whole_studies.WholeStudy):
        assumptions = _assumptions(experiment.settings)
    return assumptions, Subsampled(experiment, one_in, fewest=5)


def _differences(method: str, systems: int = K, *, crn: bool = True) -> Experiment:
    return coverage(partial(pr.differences, alpha=ALPHA, method=method, crn=crn), systems)


_t_interval = coverage(lambda x: pr.mean_intervals(of(x), ALPHA), 1)
_blocked_dunnett = coverage(lambda x: pr.dunnett(of(x), 0, ALPHA, error=pr.blocked_error(x)))
_scheffe = coverage(lambda x: pr.scheffe_contrasts(of(x), CONTRASTS, ALPHA))
_tukey_contrasts = coverage(lambda x: pr.tukey_contrasts(of(x), CONTRASTS, ALPHA))
_bonferroni = with_sizes(lambda x: pr.nelson_matejcik_size(x, DELTA, PSTAR, method="bonferroni"))
_envelope_bound = partial(selection.true_bound, registered(settings_of("envelope", budget=BUDGET)))
_variance_order = partial(selection.variance_order, settings_of("variance_ranking"))

BEST = Goal(
    "Select the best",
    PSTAR,
    _selecting()
    | {"Nelson–Matejcik, Bonferroni": (NORMAL, CorrectSelection(_bonferroni, SLIPPAGE))},
)
GOALS = [
    Goal("Estimate one mean", CONFIDENCE, {"t interval": (NORMAL, _t_interval)}),
    Goal(
        "Estimate one difference",
        CONFIDENCE,
        {
            "Two-sample t": (CLASSICAL, _differences("paired", 2, crn=False)),
            "Paired t": (NORMAL, _differences("paired", 2)),
        },
    ),
    Goal(
        "Test that all means are equal",
        CONFIDENCE,
        {
            "F-test": (CLASSICAL, size(lambda x: pr.anova(of(x)))),
            "Kruskal–Wallis": (IDENTICAL, size(pr.kruskal_wallis)),
            "Welch's test": (INDEPENDENT, size(lambda x: pr.welch(of(x)))),
            "Two-way F-test": (SPHERICAL, size(pr.blocked_anova)),
        },
    ),
    Goal(
        "Detect a given range of means, σ known",
        PSTAR,
        {"F-test, n by power": (CLASSICAL, inference.power)},
    ),
    Goal(
        "Compare all pairs",
        CONFIDENCE,
        {
            "Tukey": (CLASSICAL, coverage(lambda x: pr.tukey(of(x), ALPHA))),
            "Games–Howell": (INDEPENDENT, coverage(lambda x: pr.games_howell(of(x), ALPHA))),
            "Bonferroni paired t": (NORMAL, _differences("bonferroni")),
            "Studentized range, blocked": (SPHERICAL, _differences("range")),
        },
    ),
    Goal(
        "Compare with a control",
        CONFIDENCE,
        {
            "Dunnett": (CLASSICAL, coverage(lambda x: pr.dunnett(of(x), 0, ALPHA))),
            "Dunnett, blocked": (SPHERICAL, _blocked_dunnett),
            "Tamhane": (INDEPENDENT, coverage(lambda x: pr.with_control(of(x), 0, ALPHA))),
            "Paired t with a control": (NORMAL, coverage(lambda x: pr.with_control(x, 0, ALPHA))),
        },
    ),
    Goal(
        "Compare groups of systems",
        CONFIDENCE,
        {"Scheffé": (CLASSICAL, _scheffe), "Tukey contrasts": (CLASSICAL, _tukey_contrasts)},
    ),
    Goal(
        "Compare each with the best",
        CONFIDENCE,
        {
            "MCB": (CLASSICAL, inference.with_the_best(blocked=False)),
            "MCB, blocked": (SPHERICAL, inference.with_the_best(blocked=True)),
            "MCB, unequal variances": (INDEPENDENT, inference.with_best_unequal(paired=False)),
            "MCB, paired": (NORMAL, inference.with_best_unequal(paired=True)),
        },
    ),
    Goal(
        "Keep a subset that holds the best",
        CONFIDENCE,
        {
            "Subset selection": (INDEPENDENT, retention(lambda x: pr.subset(of(x), ALPHA))),
            "Paired subset selection": (NORMAL, retention(lambda x: pr.paired_subset(x, ALPHA))),
        },
    ),
    BEST,
    Goal(
        "Select within δ of the best, whatever the means",
        PSTAR,
        _selecting(within_delta=True)
        | {"Nelson–Matejcik, Bonferroni, within δ": (NORMAL, partial(good_selection, _bonferroni))},
    ),
    Goal("Select the best two", PSTAR, {"BDS, best two": _bds(2, False)}),
    Goal("Select the best three", PSTAR, {"BDS, best three": _bds(3, False)}),
    Goal("Select the best three in order", PSTAR, {"BDS, ordered best three": _bds(3, True)}),
    Goal("Select the best, σ known", PSTAR, _selecting(known_sigma=True)),
    Goal(
        "Select the best two, σ known",
        PSTAR,
        {"Bechhofer, best t": _leading("bechhofer", 2, False)},
    ),
    Goal(
        "Select the best two in order, σ known",
        PSTAR,
        {"Bechhofer, ordered best t": _leading("bechhofer", 2, ordered=True)},
    ),
    Goal(
        "Rank all means",
        PSTAR,
        {"Dudewicz–Dalal ranking": _leading("dudewicz_dalal", K, goal="ranking")},
    ),
    Goal("Rank all means, σ known", PSTAR, {"Complete ranking": _leading("ranking", K)}),
    Goal(
        "Rank all variances",
        PSTAR,
        {"Ranking of variances": (INDEPENDENT, _variance_order)},
        Trait.EQUAL_VARIANCES,
    ),
    Goal(
        "Test that all variances are equal",
        CONFIDENCE,
        {"Bartlett's test": (INDEPENDENT, size(lambda x: pr.bartlett(of(x))))},
        Trait.EQUAL_VARIANCES,
    ),
    Goal(
        "Estimate a ratio of variances",
        CONFIDENCE,
        {"Log-t interval": (NORMAL, inference.variance_ratio)},
    ),
    Goal(
        "Estimate a metamodel's slope",
        CONFIDENCE,
        {"Kleijnen's interval": (NORMAL, inference.slope)},
    ),
    Goal(
        "Do exactly what is printed",
        CONFIDENCE,
        {
            "Further runs": (INDEPENDENT, printed_advice(paired=False)),
            "Further runs, paired": (NORMAL, printed_advice(paired=True)),
        },
    ),
    Goal(
        "Do exactly what is printed: two systems, δ = σ/100",
        CONFIDENCE,
        {
            "Further runs for two": (
                INDEPENDENT,
                printed_advice(paired=False, k=2, delta=SIGMA / 100),
            ),
            "Further runs for two, paired": (
                NORMAL,
                printed_advice(paired=True, k=2, delta=SIGMA / 100),
            ),
        },
    ),
    Goal(
        "Select the best, with no procedure named",
        PSTAR,
        {"Chosen rule": _chosen(4), "Chosen rule, ample budget": _chosen(10, budget=10**9)},
    ),
    Goal(
        "Bound the shortfall when a budget runs out",
        PSTAR,
        {"Envelope, at a budget": (NORMAL, Subsampled(_envelope_bound, 5))},
    ),
    Goal(
        "Run a whole study that selects the best",
        PSTAR,
        {
            "No procedure named": _whole(whole_studies.selection(choice.UNNAMED), 25),
            "KN, at a budget": _whole(whole_studies.selection("kn", budget=BUDGET), 100),
            "KN++, at a budget": _whole(whole_studies.selection("kn++", budget=BUDGET), 100),
        },
        only=(*SHAPES, "crn_outlier"),
    ),
    Goal(
        "Run a whole study that pools the variances",
        CONFIDENCE,
        {
            "Tukey, n by power": _whole(
                whole_studies.intervals("anova", "tukey", delta=POWER_RANGE), 40
            ),
            "MCB, n from a pilot": _whole(whole_studies.with_the_best(), 40),
        },
        only=SHAPES,
    ),
    Goal(
        "Run a whole study to a stated half-width",
        CONFIDENCE,
        {
            "Differences, n from a pilot": _whole(
                whole_studies.intervals("differences", "differences", absolute=2 * DELTA), 40
            ),
            "Metamodel, n from a pilot": _whole(whole_studies.slope(), 40),
        },
        only=(*SHAPES, "crn_outlier"),
    ),
    Goal(
        "Estimate several measures of all systems",
        CONFIDENCE,
        {"Joint t intervals": (NORMAL, other_questions.joint_means)},
    ),
    Goal(
        "Keep a set that holds the Pareto front",
        CONFIDENCE,
        {
            "Pareto set": (INDEPENDENT, other_questions.pareto(paired=False)),
            "Pareto set, paired": (NORMAL, other_questions.pareto(paired=True)),
        },
    ),
    Goal(
        "Judge targets and the best that meets them",
        CONFIDENCE,
        {
            "Best feasible": (INDEPENDENT, other_questions.best_feasible(paired=False)),
            "Best feasible, paired": (NORMAL, other_questions.best_feasible(paired=True)),
        },
    ),
    Goal(
        "Judge targets on a probability",
        CONFIDENCE,
        {"Best feasible, 0/1": (ANY, Subsampled(other_questions.feasible_share, 2))},
        only=SHAPES[:1],
    ),
    Goal(
        "Judge targets, make the further runs and judge again",
        CONFIDENCE,
        {"Feasibility, two looks": (NORMAL, Subsampled(other_questions.feasible_after_advice, 10))},
    ),
    Goal(
        "Select the best that meets targets",
        PSTAR,
        {"Envelope with targets": (NORMAL, Subsampled(other_questions.constrained, 20))},
    ),
    Goal(
        "Select the best that meets a target on a probability",
        PSTAR,
        {"Envelope with 0/1 targets": (ANY, Subsampled(other_questions.constrained_share, 20))},
        only=SHAPES[:1],
    ),
    Goal(
        "Estimate the effects of factors",
        CONFIDENCE,
        {
            "Effects": (INDEPENDENT, other_questions.effects(paired=False)),
            "Effects, paired": (NORMAL, other_questions.effects(paired=True)),
        },
    ),
    Goal(
        "Estimate a mean, allowing for skewness",
        CONFIDENCE,
        {"t or Willink's interval": (NORMAL, other_questions.mean)},
        only=SHAPES,
    ),
    Goal(
        "Estimate a quantile",
        CONFIDENCE,
        {"Order statistics": (ANY, other_questions.quantile)},
        only=SHAPES,
    ),
    Goal(
        "Estimate a probability",
        CONFIDENCE,
        {"Clopper–Pearson": (ANY, other_questions.share)},
        only=SHAPES,
    ),
    Goal(
        "Run until a mean is precise",
        CONFIDENCE,
        {"Precision, mean": _whole(whole_studies.precise_mean, 25, NORMAL)},
        only=SHAPES,
    ),
    Goal(
        "Run until a probability is precise",
        CONFIDENCE,
        {"Precision, probability": _whole(whole_studies.precise_share, 40, ANY)},
        only=SHAPES[:1],
    ),
    Goal(
        "Run until a quantile is precise",
        CONFIDENCE,
        {"Precision, quantile": _whole(whole_studies.precise_quantile, 40, ANY)},
        only=SHAPES,
    ),
    Goal(
        "One long run: AR(1) with a bad start",
        other_questions.LEVEL,
        {"Batch means, AR(1)": (ANY, Subsampled(other_questions.bad_start, 5))},
        only=SHAPES,
    ),
    Goal(
        "One long run: M/M/1 waits at load 0.9",
        other_questions.LEVEL,
        {"Batch means, waits": (ANY, Subsampled(other_questions.queue, 10, at_once=20))},
        only=SHAPES[1:],
    ),
    Goal(
        "One long run: the time-weighted number in that queue",
        other_questions.LEVEL,
        {
            "Batch means, time-weighted": (
                ANY,
                Subsampled(other_questions.time_weighted, 25, at_once=10),
            )
        },
        only=SHAPES[1:],
    ),
    Goal(
        "Compare long runs with the best",
        other_questions.LEVEL,
        {
            "MCB on batch means": (
                Trait.INDEPENDENT,
                Subsampled(other_questions.with_the_best, 25, at_once=100),
            )
        },
        only=("normal", "unequal", "skewed", "crn_outlier"),
    ),
]
