"""Every promise that the study tests: its goal, its assumptions and its experiment."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from simverdict import procedures as pr
from simverdict.decision import choice, registry
from simverdict.guarantees import awkward, inference, scenarios, selection, whole_studies
from simverdict.guarantees import other_questions as others
from simverdict.guarantees.inference import CONTRASTS, POWER_RANGE, coverage, retention, size
from simverdict.guarantees.other_questions import printed_advice
from simverdict.guarantees.scenarios import ALPHA, DELTA, PSTAR, SIGMA, K, Scenario, Trait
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
        if self.only and scenario not in [scenarios.SCENARIOS[name] for name in self.only]:
            return False
        return self.needs is None or self.needs in scenario.traits


GOALS: list[Goal] = []


def _goal(label: str, promised: float, needs: Trait | None = None, **only: Any) -> dict[str, Entry]:
    """Add a goal, and return its procedures for the lines that follow to fill in."""
    GOALS.append(Goal(label, promised, {}, needs, **only))
    return GOALS[-1].procedures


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
    for name, own in registry.named().items():
        selects = own.promise in ("best", "within_delta") and name != choice.UNNAMED
        if not selects or (own.variances == "known") != known_sigma or not own.load().select:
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


goal = _goal("Estimate one mean", CONFIDENCE)
goal["t interval"] = NORMAL, _t_interval

goal = _goal("Estimate one difference", CONFIDENCE)
goal["Two-sample t"] = CLASSICAL, _differences("paired", 2, crn=False)
goal["Paired t"] = NORMAL, _differences("paired", 2)

goal = _goal("Test that all means are equal", CONFIDENCE)
goal["F-test"] = CLASSICAL, size(lambda x: pr.anova(of(x)))
goal["Kruskal–Wallis"] = IDENTICAL, size(pr.kruskal_wallis)
goal["Welch's test"] = INDEPENDENT, size(lambda x: pr.welch(of(x)))
goal["Two-way F-test"] = SPHERICAL, size(pr.blocked_anova)

goal = _goal("Detect a given range of means, σ known", PSTAR)
goal["F-test, n by power"] = CLASSICAL, inference.power

goal = _goal("Compare all pairs", CONFIDENCE)
goal["Tukey"] = CLASSICAL, coverage(lambda x: pr.tukey(of(x), ALPHA))
goal["Games–Howell"] = INDEPENDENT, coverage(lambda x: pr.games_howell(of(x), ALPHA))
goal["Bonferroni paired t"] = NORMAL, _differences("bonferroni")
goal["Studentized range, blocked"] = SPHERICAL, _differences("range")

goal = _goal("Compare with a control", CONFIDENCE)
goal["Dunnett"] = CLASSICAL, coverage(lambda x: pr.dunnett(of(x), 0, ALPHA))
goal["Dunnett, blocked"] = SPHERICAL, _blocked_dunnett
goal["Tamhane"] = INDEPENDENT, coverage(lambda x: pr.with_control(of(x), 0, ALPHA))
goal["Paired t with a control"] = NORMAL, coverage(lambda x: pr.with_control(x, 0, ALPHA))

goal = _goal("Compare groups of systems", CONFIDENCE)
goal["Scheffé"] = CLASSICAL, _scheffe
goal["Tukey contrasts"] = CLASSICAL, _tukey_contrasts

goal = _goal("Compare each with the best", CONFIDENCE)
goal["MCB"] = CLASSICAL, inference.with_the_best(blocked=False)
goal["MCB, blocked"] = SPHERICAL, inference.with_the_best(blocked=True)
goal["MCB, unequal variances"] = INDEPENDENT, inference.with_best_unequal(paired=False)
goal["MCB, paired"] = NORMAL, inference.with_best_unequal(paired=True)

goal = _goal("Keep a subset that holds the best", CONFIDENCE)
goal["Subset selection"] = INDEPENDENT, retention(lambda x: pr.subset(of(x), ALPHA))
goal["Paired subset selection"] = NORMAL, retention(lambda x: pr.paired_subset(x, ALPHA))

goal = BEST = _goal("Select the best", PSTAR)
goal |= _selecting()
goal["Nelson–Matejcik, Bonferroni"] = NORMAL, CorrectSelection(_bonferroni, SLIPPAGE)

goal = _goal("Select within δ of the best, whatever the means", PSTAR)
goal |= _selecting(within_delta=True)
goal["Nelson–Matejcik, Bonferroni, within δ"] = NORMAL, partial(good_selection, _bonferroni)

goal = _goal("Select the best two", PSTAR)
goal["BDS, best two"] = _bds(2, False)

goal = _goal("Select the best three", PSTAR)
goal["BDS, best three"] = _bds(3, False)

goal = _goal("Select the best three in order", PSTAR)
goal["BDS, ordered best three"] = _bds(3, True)

goal = _goal("Select the best, σ known", PSTAR)
goal |= _selecting(known_sigma=True)

goal = _goal("Select the best two, σ known", PSTAR)
goal["Bechhofer, best t"] = _leading("bechhofer", 2, False)

goal = _goal("Select the best two in order, σ known", PSTAR)
goal["Bechhofer, ordered best t"] = _leading("bechhofer", 2, ordered=True)

goal = _goal("Rank all means", PSTAR)
goal["Dudewicz–Dalal ranking"] = _leading("dudewicz_dalal", K, goal="ranking")

goal = _goal("Rank all means, σ known", PSTAR)
goal["Complete ranking"] = _leading("ranking", K)

goal = _goal("Rank all variances", PSTAR, Trait.EQUAL_VARIANCES)
goal["Ranking of variances"] = INDEPENDENT, _variance_order

goal = _goal("Test that all variances are equal", CONFIDENCE, Trait.EQUAL_VARIANCES)
goal["Bartlett's test"] = INDEPENDENT, size(lambda x: pr.bartlett(of(x)))

goal = _goal("Estimate a ratio of variances", CONFIDENCE)
goal["Log-t interval"] = NORMAL, inference.variance_ratio

goal = _goal("Estimate a metamodel's slope", CONFIDENCE)
goal["Kleijnen's interval"] = NORMAL, inference.slope

goal = _goal("Do exactly what is printed", CONFIDENCE)
goal["Further runs"] = INDEPENDENT, printed_advice(paired=False)
goal["Further runs, paired"] = NORMAL, printed_advice(paired=True)

goal = _goal("Do exactly what is printed: two systems, δ = σ/100", CONFIDENCE)
goal["Further runs for two"] = INDEPENDENT, printed_advice(paired=False, k=2, delta=SIGMA / 100)
goal["Further runs for two, paired"] = NORMAL, printed_advice(paired=True, k=2, delta=SIGMA / 100)

goal = _goal("Select the best, with no procedure named", PSTAR)
goal["Chosen rule"] = _chosen(4)

goal = _goal("Bound the shortfall when a budget runs out", PSTAR)
goal["Envelope, at a budget"] = NORMAL, Subsampled(_envelope_bound, 5)

goal = _goal("Run a whole study that selects the best", PSTAR, only=(*SHAPES, "crn_outlier"))
goal["No procedure named"] = _whole(whole_studies.selection(choice.UNNAMED), 40)
goal["Race"] = _whole(whole_studies.selection("race"), 160)
goal["Race, at a budget"] = _whole(whole_studies.selection("race", budget=BUDGET), 160)
goal["KN, at a budget"] = _whole(whole_studies.selection("kn", budget=BUDGET), 100)
goal["KN++, at a budget"] = _whole(whole_studies.selection("kn++", budget=BUDGET), 100)

goal = _goal("Run a whole study that pools the variances", CONFIDENCE, only=SHAPES)
goal["Tukey, n by power"] = _whole(whole_studies.intervals("anova", "tukey", delta=POWER_RANGE), 40)
goal["MCB, n from a pilot"] = _whole(whole_studies.with_the_best(), 40)

goal = _goal("Run a whole study to a stated half-width", CONFIDENCE, only=(*SHAPES, "crn_outlier"))
goal["Differences, n from a pilot"] = _whole(
    whole_studies.intervals("differences", "differences", absolute=2 * DELTA), 40
)
goal["Metamodel, n from a pilot"] = _whole(whole_studies.slope(), 40)

goal = _goal("Answer from a file, with all its checks", CONFIDENCE, only=("normal", "crn_outlier"))
goal["compare --delta"] = _whole(whole_studies.compare, 25, NORMAL)
goal["compare --subject-to"] = _whole(whole_studies.compare_with_target, 25, NORMAL)
goal["estimate"] = _whole(whole_studies.estimate, 25, NORMAL)

goal = _goal("Estimate several measures of all systems", CONFIDENCE)
goal["Joint t intervals"] = NORMAL, others.joint_means

goal = _goal("Keep a set that holds the Pareto front", CONFIDENCE)
goal["Pareto set"] = INDEPENDENT, others.pareto(paired=False)
goal["Pareto set, paired"] = NORMAL, others.pareto(paired=True)

goal = _goal("Judge targets and the best that meets them", CONFIDENCE)
goal["Best feasible"] = INDEPENDENT, others.best_feasible(paired=False)
goal["Best feasible, paired"] = NORMAL, others.best_feasible(paired=True)

goal = _goal("Judge targets on a probability", CONFIDENCE, only=SHAPES[:1])
goal["Best feasible, 0/1"] = ANY, Subsampled(others.feasible_share, 2)

goal = _goal("Judge targets, make the further runs and judge again", CONFIDENCE)
goal["Feasibility, two looks"] = NORMAL, Subsampled(others.feasible_after_advice, 10)

goal = _goal("Select the best that meets targets", PSTAR)
goal["Envelope with targets"] = NORMAL, Subsampled(others.constrained, 20)

goal = _goal("Select the best that meets a target on a probability", PSTAR, only=SHAPES[:1])
goal["Envelope with 0/1 targets"] = ANY, Subsampled(others.constrained_share, 20)

goal = _goal("Estimate the effects of factors", CONFIDENCE)
goal["Effects"] = INDEPENDENT, others.effects(paired=False)
goal["Effects, paired"] = NORMAL, others.effects(paired=True)

goal = _goal("Estimate a mean, allowing for skewness", CONFIDENCE, only=SHAPES)
goal["t, lengthened if skewed"] = NORMAL, others.mean

goal = _goal("Estimate a quantile", CONFIDENCE, only=SHAPES)
goal["Order statistics"] = ANY, others.quantile

goal = _goal("Estimate a probability", CONFIDENCE, only=SHAPES)
goal["Clopper–Pearson"] = ANY, others.share

goal = _goal("Run until a mean is precise", CONFIDENCE, only=SHAPES)
goal["Precision, mean"] = _whole(whole_studies.precise_mean, 40, NORMAL)

goal = _goal("Run until a probability is precise", CONFIDENCE, only=SHAPES[:1])
goal["Precision, probability"] = _whole(whole_studies.precise_share, 40, ANY)

goal = _goal("Run until a quantile is precise", CONFIDENCE, only=SHAPES)
goal["Precision, quantile"] = _whole(whole_studies.precise_quantile, 40, ANY)

goal = _goal("One long run: AR(1) with a bad start", others.LEVEL, only=SHAPES)
goal["Batch means, AR(1)"] = ANY, Subsampled(others.bad_start, 5)

goal = _goal("One long run: M/M/1 waits at load 0.9", others.LEVEL, only=SHAPES[1:])
goal["Batch means, waits"] = ANY, Subsampled(others.queue, 10, at_once=20)

goal = _goal("One long run: the time-weighted number in that queue", others.LEVEL, only=SHAPES[1:])
goal["Batch means, time-weighted"] = ANY, Subsampled(others.time_weighted, 25, at_once=10)

goal = _goal(
    "Compare long runs with the best",
    others.LEVEL,
    only=("normal", "unequal", "skewed", "crn_outlier"),
)
goal["MCB on batch means"] = Trait.INDEPENDENT, Subsampled(others.with_the_best, 25, at_once=100)

goal = _goal("Estimate a difference from the chosen system", awkward.LEVEL, only=SHAPES[:1])
goal["Ten equal systems"] = None, Subsampled(awkward.differences_from_the_chosen(), 100, fewest=5)

# These bring their own output, and stand in the column for skewed output.
for label, cases in awkward.CASES.items():
    goal = _goal(label, awkward.LEVEL, only=SHAPES[1:])
    for name, asked in cases.items():
        proved = ANY if asked.question.bounds else None
        goal[name] = proved, Subsampled(asked, 50 if asked.n else 100, fewest=5)
