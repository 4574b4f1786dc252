"""A claim's `statistic`: the outputs that it reads, its values, and doubts about those outputs."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from simverdict.audit import verdicts
from simverdict.audit.claims import Claim
from simverdict.audit.printed import in_words
from simverdict.audit.sheet import Sheet
from simverdict.errors import InputError
from simverdict.report.wording.messages import Context, message
from simverdict.results import Finding
from simverdict.study.paper_tables import in_name
from simverdict.words import sentence

# A system and a measure, by the name that a statistic gives them.
Outputs = Mapping[str, tuple[str, str]]
Say = Callable[[str], None]
# The zeros that end a number, as in 5.0 or 2.50.
_ZEROS = re.compile(r"(?<=\d)(?:(\.\d*[1-9])0*|\.0+)(?![\d.])")


def readings(name: str) -> list[tuple[str, str]]:
    """Return each way to take a name as `SYSTEM` or `SYSTEM.measure`, the longest system first."""
    cuts = (at for at in reversed(range(len(name))) if name[at] == ".")
    return [(name, ""), *((name[:at], name[at + 1 :]) for at in cuts)]


def _folded(name: str) -> str:
    return _ZEROS.sub(r"\1", in_name(name).casefold())


def system_of(label: str, systems: Collection[str]) -> str | None:
    """Return the system that a label names. Case and trailing zeros only tell systems apart."""
    if label in systems:
        return label
    found = [name for name in systems if _folded(name) == _folded(label)]
    return found[0] if len(found) == 1 else None


def is_input(name: str, sheet: Sheet, system: str) -> bool:
    """Whether a name is that of an input or a claim, and only resembles that of a system."""
    return name in sheet.printed and system not in dict(readings(name))


def names(claim: Claim) -> list[str]:
    assert claim.statistic
    return list(dict.fromkeys(one.name for one in claim.statistic.references))


def values(claim: Claim, sheet: Sheet, made: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return the statistic in each repeat, from the `(repeats, n)` replications of its outputs."""
    assert claim.statistic
    references, repeats = claim.statistic.references, len(next(iter(made.values())))
    given = [made[x.name] if x.name in made else sheet.printed[x.name].value for x in references]
    found = claim.statistic.evaluate_repeats(given, repeats)
    if not claim.numeric:
        verdicts.require_comparable(claim, found[0], claim.statistic.texts)
        return np.array([in_words(value) for value in found])
    kinds = "fb" if claim.kind == "promise" else "f"
    if (
        np.ndim(found[0])
        or np.asarray(found).dtype.kind not in kinds
        or not np.isfinite(found).all()
    ):
        raise InputError("must give one finite number, as mean({SYSTEM}) does")
    return np.array(found, dtype=float)


def doubts(
    reads: Mapping[str, Outputs], findings: Iterable[Finding], about: Context, say: Say
) -> dict[str, str]:
    """Return by claim the reasons to give no verdict, which concern the outputs that it `reads`."""
    found: dict[str, list[str]] = {}
    of_source = {own.code for own in about.results.findings}
    for finding in findings:
        if finding.effect == "warning":
            say(f"warning: {sentence(message(finding, about))}")
        for claim, outputs in reads.items() if finding.effect == "withheld" else ():
            # The checks of a model watch one measure and a few systems, but concern them all.
            if finding.code in of_source or any(
                finding.measure in ("", measure) and system in (finding.systems or [system])
                for system, measure in outputs.values()
            ):
                found.setdefault(claim, []).append(message(finding, about))
    return {claim: f"No verdict: {'; '.join(said)}." for claim, said in found.items()}
