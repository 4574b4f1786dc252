"""What an audit found, in the sentences that its pages, the terminal and the snapshot share."""

import textwrap
from collections.abc import Iterable, Sequence

from simverdict.report.audit_data import Finding, Findings, PaperFindings, Row
from simverdict.study.paper_tables import NO_STAR
from simverdict.words import APART as APART
from simverdict.words import fixed, listed, number

# For each tier of findings: its heading, and its noun in the singular and the plural.
TIERS = {
    "decision": ("Errors that change a decision", "error", "errors"),
    "promise": ("Errors that break a stated probability", "error", "errors"),
    "error": ("Errors that change none of the conclusions checked", "error", "errors"),
    "simulation": (
        "Values that the simulation does not reproduce",
        "disagreement with the simulation",
        "disagreements with the simulation",
    ),
    "misprint": ("Probable misprints", "probable misprint", "probable misprints"),
    "slip": ("Small slips", "small slip", "small slips"),
    "doubtful": ("Possible scanning errors", "possible scanning error", "possible scanning errors"),
    "rough": ("Approximate figures that are near enough", "", ""),
}
GRAVE = ("decision", "promise", "error", "simulation", "misprint")
GROUPS = {
    "paper": "The paper's own numbers and model",
    "reconstruction": "A reconstructed model",
    "extension": "A criterion of ours",
    "trivial": "Simple arithmetic, or a constant",
}
_SAID = {"yes": "says so", "no": "says not"}
_FOUND = {"yes": "it is so", "no": "it is not so", "yes or no": "either, within rounding"}


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def printed(row: Row) -> str:
    """Write the published value, with its hedge and thousands separators."""
    digits = row["digits"]
    if digits is None:
        return str(_SAID.get(row["published"], row["published"]))
    if "e" not in digits.lower() and abs(row["value"]) >= 1000:
        digits = fixed(row["value"], len(digits.partition(".")[2]))
    hedge = "" if row["kind"] == "promise" else row["reading"]
    return f"{hedge} {digits.replace('-', '−')}".strip()


def ours(row: Row) -> str:
    if row["roughly"]:
        return f"about {row['roughly']}"
    return _FOUND.get(row["shown"], row["shown"] or "–")


def origin(row: Row) -> str:
    """Say where a row's regenerated value comes from."""
    if row["same_run"]:
        return "From the paper's own data"
    if row["method"] == "recomputed":
        return "Probable value" if row["roughly"] else "Recomputed"
    return "The rerun" if row["results"] else "This run"


def p_value(p: float) -> str:
    return "< 1e−9" if p < 1e-9 else "= 1" if p == 1 else f"= {number(p, 2)}"


def _starred(text: str) -> str:
    return {"*": "a star"}.get(text, text)


def disagreement(row: Row) -> str:
    """Write a row that disagrees, as a clause that follows its quantity."""
    theirs, value = _starred(printed(row)), _starred(ours(row))
    if row["role"] == "joint":
        return f"taken together, they do not fit the model (p {p_value(row['p_raw'])})"
    if row["published"] in _SAID:
        if row["verdict"] == "doubtful":
            return "this fails as our copy prints it"
        return "this does not hold" if row["published"] == "yes" else "the paper denies it, wrongly"
    if row["kind"] == "promise":
        return f"the paper states {theirs}; the true probability is {value}"
    if row["method"] == "simulated":
        source = "the rerun" if row["results"] else "this run"
        return (
            f"the paper gives {theirs} and {source} {value}, and chance does not explain the "
            f"difference (adjusted p {p_value(row['p_value'])})"
        )
    if row["role"] == "misprint":
        return f"{theirs} is probably a misprint, for {value}"
    if row["same_run"]:
        return f"the paper gives {theirs}; its own data give {value}"
    if row["verdict"] == "doubtful":
        return f"our copy has {theirs}; the paper's other numbers give {value}"
    return (
        f"the paper gives {theirs}; the "
        f"{'correct' if row['verdict'] == 'erratum' else 'recomputed'} value is {value}"
    )


def consequence(paper: PaperFindings, row: Row) -> str:
    """Write a row that disagrees, with the blame on the misprint if it follows from one."""
    for root in paper.of(row["cause"]) if row["cause"] != row["id"] else ():
        if root["role"] == "misprint":
            return (
                f"the paper gives {printed(row)}, but the probable misprint {printed(root)} would "
                f"lead to {ours(row)}"
            )
    return disagreement(row)


def capital(text: str) -> str:
    """Start a sentence, unless it starts with a symbol or a name such as `mean_wait`."""
    first = text.split(" ", 1)[0].rstrip(":").replace("'", "").replace("-", "")
    return f"{text[0].upper()}{text[1:]}" if first.isascii() and first.isalpha() else text


def _subject(row: Row) -> str:
    return f"the claim that {row['quantity']}" if row["published"] in _SAID else row["quantity"]


def title(finding: Finding) -> str:
    roots = {row["id"]: row for row in reversed(finding.roots)}.values()
    parts = [capital(f"{_subject(row)}: {disagreement(row)}.") for row in reversed(roots)]
    more = f"There are {len(parts) - 2} more like these."
    return " ".join(parts if len(parts) <= 3 else [*parts[:2], more])


def tally(findings: Iterable[Finding]) -> str:
    """Count findings, as in "3 errors, 1 probable misprint and 2 small slips"."""
    nouns: dict[tuple[str, str], int] = {}
    for finding in findings:
        if finding.tier != "rough":
            key = TIERS[finding.tier][1:]
            nouns[key] = nouns.get(key, 0) + 1
    return listed(counted(count, *key) for key, count in nouns.items()) if nouns else ""


def _checked(found: Findings) -> int:
    counts = found.counts["paper"]
    return sum(counts.values()) - counts["unverifiable"] + sum(found.counts["trivial"].values())


def headline(found: Findings) -> str:
    if findings := tally(found.findings):
        return f"The audit finds {findings}."
    if not _checked(found):
        return "Nothing could be checked on the paper's own numbers or model."
    return f"The audit finds no disagreement in {counted(_checked(found), 'check')}."


def conclusions(found: Findings, promises: bool = True) -> str:
    """Say which decisions and `promises` fail. It is silent on what the claims do not include."""
    changed = [row for _, row in found.rows(changes_conclusion=True) if row["role"] != "joint"]
    decisions = [row["quantity"] for row in changed if row["digits"] is None]
    rows = [row for _, row in found.rows(kind="conclusion", evidence="paper")]
    # A significance star is listed as a finding of its own, and is no decision.
    rows = [row for row in rows if row["published"].strip("*") not in ("", NO_STAR)]
    unsure = {row["key"] for row in rows if row["verdict"] in ("doubtful", "unverifiable")}
    sentences = []
    if decisions:
        sentences.append(f"A decision changes: {'; '.join(decisions)}.")
    elif count := len(rows) - len(unsure):
        checked = "The one decision" if count == 1 else f"All {count:,} decisions"
        sentences.append(f"{checked} that could be checked {'holds' if count == 1 else 'hold'}.")
    if unsure:
        noun = "other decision" if sentences else "decision"
        sentences.append(f"{counted(len(unsure), noun)} could not be settled.")
    for row in (row for row in changed if row["kind"] == "promise" and promises):
        sentences.append(f"The {row['quantity']} is {ours(row)}, not the stated {printed(row)}.")
    return " ".join(sentences)


def joint(found: Findings, evidence: str) -> str:
    """Give the outcome of the joint tests on one kind of model."""
    if not (tests := found.rows(role="joint", evidence=evidence)):
        return ""
    passed = sum(row["verdict"] == "consistent" for _, row in tests)
    least = p_value(min(row["p_raw"] for _, row in tests))
    model = "the paper's own model" if evidence == "paper" else "a reconstructed model"
    said = (
        f"Against {model}, the published results pass {passed} of "
        f"{counted(len(tests), 'joint test')} (the smallest p {least})."
    )
    paper, first = tests[0]
    if evidence != "paper":
        return f"{said} This counts neither for nor against a paper."
    changes = "; ".join(paper.detections.get(first["id"], []))
    return f"{said} The test of {first['quantity']} would detect {changes}." if changes else said


def apart(found: Findings) -> str:
    """Count the verdicts that are neither for nor against a paper."""
    counts, sentences = found.counts, []
    ours = [counts[group] for group in ("reconstruction", "extension")]
    failed = sum(own["inconsistent"] for own in ours)
    if judged := failed + sum(own["consistent"] for own in ours):
        sentences.append(
            f"Of {counted(judged, 'check')} on a reconstructed model or a criterion that the paper "
            f"does not state, {failed or 'none'} {'fails' if failed < 2 else 'fail'}."
        )
    if unchecked := sum(own["unverifiable"] for own in counts.values()):
        sentences.append(f"{counted(unchecked, 'claim')} could not be checked.")
    return " ".join(sentences)


def replicates(found: Findings, paper: PaperFindings) -> tuple[str, str]:
    """Say whether a paper replicates, with the verdict in whose colour to show that."""
    tiers = {one.tier for one in found.of(paper)}
    simulated = [
        row for row in paper.rows if row["method"] == "simulated" and row["p_value"] is not None
    ]
    tested = {row["evidence"] for row in simulated if row["role"] == "joint"}
    if tiers & {"decision", "simulation"} or any(
        r["cause"] for r in simulated if r["evidence"] == "paper"
    ):
        return "No", "inconsistent"
    results = [row for row in paper.rows if row["verdict"] == "unverifiable" and row["digits"]]
    if simulated and not (tested or results):
        return "No results to replicate", "calibrated"
    if tiers & {"promise", "error"}:
        return "Yes, despite errors", "close"
    if "paper" in tested or not simulated:
        return "Yes", "consistent"
    if tested:
        fit = not any(row["cause"] for row in simulated if row["role"] == "joint")
        return f"Its results {'fit' if fit else 'do not fit'} our reconstruction", "calibrated"
    return "Only its arithmetic can be checked", "calibrated"


def where(found: Findings, paper: PaperFindings, row: Row) -> str:
    return f"{paper.short}, {row['location']}" if len(found.papers) > 1 else row["location"]


def text(found: Findings, tables: Sequence[str] = (), most: int = 10) -> str:
    """Write the summary for a terminal: the gravest findings, and what the tests could show."""
    listed_findings = found.tiered(*GRAVE)
    if len(found.papers) == 1:
        listed_findings = [one for one in found.findings if one.tier != "rough"]
    lines = [textwrap.fill(f"{headline(found)} {conclusions(found)}".strip(), 100)]
    for rank, one in enumerate(listed_findings[:most], 1):
        root = one.roots[0]
        line = (
            f"{where(found, one.paper, root)} [{root['id']}]. {title(one)} "
            f"{root['named'] or root['hint']}"
        )
        lines.append(
            textwrap.fill(line, 100, initial_indent=f"{rank:3}. ", subsequent_indent=" " * 5)
        )
    if len(listed_findings) > most:
        lines.append(f"     and {len(listed_findings) - most:,} more")
    closing = (*tables, joint(found, "paper"), joint(found, "reconstruction"), apart(found))
    lines += [textwrap.fill(sentence, 100) for sentence in closing if sentence]
    return "".join(c if c.isprintable() or c == "\n" else " " for c in "\n".join(lines)) + "\n"
