"""What an audit found, in the sentences that its page, its terminal text and the snapshot share."""

import textwrap

from simverdict.report.audit_data import Finding, Findings, PaperFindings, Row
from simverdict.words import fixed, listed, number

# For each tier of findings: its heading, and its noun in the singular and the plural.
TIERS = {
    "decision": ("Errors that change a decision", "error", "errors"),
    "promise": ("Errors that break a promise", "error", "errors"),
    "error": ("Errors that change no conclusion", "error", "errors"),
    "misprint": ("Misprints that other numbers reveal", "misprint", "misprints"),
    "slip": ("Small slips", "small slip", "small slips"),
    "doubtful": ("Doubtful: the scan may be at fault", "doubtful reading", "doubtful readings"),
    "rough": ("Approximate figures, near enough to be no finding", "", ""),
}
GRAVE = ("decision", "promise", "error", "misprint")
GROUPS = {
    "paper": "The paper's own numbers and model",
    "reconstruction": "Our reconstructions",
    "extension": "Our thresholds and scenarios",
    "trivial": "Trivial, or unable to vary",
}
_SAID = {"yes": "says so", "no": "says not"}
_FOUND = {"yes": "it is so", "no": "it is not so", "yes or no": "either, within rounding"}


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def printed(row: Row) -> str:
    """The published value, with its hedge and thousands separators."""
    digits = row["digits"]
    if digits is None:
        return str(_SAID.get(row["published"], row["published"]))
    if "e" not in digits.lower() and abs(row["value"]) >= 1000:
        digits = fixed(row["value"], len(digits.partition(".")[2]))
    hedge = "" if row["kind"] == "promise" else row["reading"]
    return f"{hedge} {digits.replace('-', '−')}".strip()


def ours(row: Row) -> str:
    return _FOUND.get(row["shown"], row["shown"] or "–")


def p_value(p: float) -> str:
    return "< 1e−9" if p < 1e-9 else "= 1" if p == 1 else f"= {number(p, 2)}"


def disagreement(row: Row) -> str:
    """A row that disagrees, as a clause that follows its quantity."""
    if row["role"] == "joint":
        return f"together they do not fit the model (p {p_value(row['p_raw'])})"
    if row["published"] in _SAID:
        where = " in our copy" * (row["verdict"] == "doubtful")
        return (
            f"this does not hold{where}"
            if row["published"] == "yes"
            else f"it is so, though denied{where}"
        )
    if row["method"] == "simulated":
        return (
            f"{printed(row)} is printed, which the model rarely gives (p {p_value(row['p_raw'])})"
        )
    if row["kind"] == "promise":
        return f"{printed(row)} is promised and {ours(row)} delivered"
    if row["verdict"] == "doubtful":
        return f"our copy reads {printed(row)}, where {ours(row)} fits"
    return f"{printed(row)} is printed for {ours(row)}"


def consequence(finding: Finding, row: Row) -> str:
    """What a finding does to a row that follows from it."""
    root = finding.roots[0]
    if root["role"] == "misprint":
        return f"the printed {printed(row)} is right, where {printed(root)} gives {ours(row)}"
    return disagreement(row)


def title(finding: Finding) -> str:
    roots = {row["id"]: row for row in reversed(finding.roots)}.values()
    parts = [f"{row['quantity']}: {disagreement(row)}" for row in reversed(roots)]
    text = "; ".join(parts if len(parts) <= 3 else [*parts[:2], f"and {len(parts) - 2} more"])
    return f"{text[0].upper() if text[0].isascii() else text[0]}{text[1:]}."


def tally(found: Findings) -> str:
    """Such as "3 errors, 1 misprint and 2 small slips"."""
    nouns: dict[tuple[str, str], int] = {}
    for finding in found.findings:
        if finding.tier != "rough":
            key = TIERS[finding.tier][1:]
            nouns[key] = nouns.get(key, 0) + 1
    return listed(counted(count, *key) for key, count in nouns.items()) if nouns else ""


def _checked(found: Findings) -> int:
    counts = found.counts["paper"]
    return sum(counts.values()) - counts["unverifiable"] + sum(found.counts["trivial"].values())


def headline(found: Findings) -> str:
    if findings := tally(found):
        return f"Counted by cause, the audit finds {findings}."
    if not _checked(found):
        return "Nothing could be checked on the paper's own numbers or model."
    return f"The audit finds no disagreement in {counted(_checked(found), 'check')}."


def conclusions(found: Findings) -> str:
    """Which decisions and promises fail. It is silent on what the claims do not include."""
    changed = [row for _, row in found.rows(changes_conclusion=True) if row["role"] != "joint"]
    decisions = [row["quantity"] for row in changed if row["digits"] is None]
    promises = [row for row in changed if row["kind"] == "promise"]
    rows = [row for _, row in found.rows(kind="conclusion", evidence="paper")]
    unsure = {row["key"] for row in rows if row["verdict"] in ("doubtful", "unverifiable")}
    sentences = []
    if decisions:
        sentences.append(f"A decision changes: {'; '.join(decisions)}.")
    elif count := len(rows) - len(unsure):
        sentences.append(f"No selection or significance decision changes ({count:,} checked).")
    if unsure:
        further = " further" if sentences else ""
        sentences.append(
            f"{counted(len(unsure), f'{further} decision'.strip())} cannot be settled."
        )
    if promises:
        each = (f"the {r['quantity']} is {ours(r)}, not {printed(r)}" for r in promises)
        verb = "fails" if len(promises) == 1 else "fail"
        sentences.append(f"{counted(len(promises), 'stated promise')} {verb}: {'; '.join(each)}.")
    return " ".join(sentences)


def joint(found: Findings, evidence: str) -> str:
    """The outcome of the joint tests on one kind of model."""
    if not (rows := [row for _, row in found.rows(role="joint", evidence=evidence)]):
        return ""
    passed, least = (
        sum(row["verdict"] == "consistent" for row in rows),
        min(r["p_raw"] for r in rows),
    )
    model = "the paper's own model" if evidence == "paper" else "a reconstruction"
    singles = [r for _, r in found.rows(evidence=evidence, role="") if r["spread"] and r["p_raw"]]
    closing = ""
    if singles:
        worst = min(singles, key=lambda r: (r["value"] is None, r["p_raw"]))
        closing = f" The least likely single value is the {worst['quantity']}"
        closing += f" (raw p {p_value(worst['p_raw'])})."
    paper, first = found.rows(role="joint", evidence=evidence)[0]
    if evidence != "paper":
        closing += " This counts neither for nor against a paper."
    elif changes := "; ".join(paper.detections.get(first["id"], [])):
        closing += f" The test of {first['quantity']} would detect a change in {changes}."
    return (
        f"On {model}, the printed results pass {passed} of {counted(len(rows), 'joint test')} "
        f"(the smallest raw p {p_value(least)}).{closing}"
    )


def apart(found: Findings) -> str:
    """The verdicts that are not counted for or against a paper."""
    counts = found.counts
    ours = [counts[group] for group in ("reconstruction", "extension")]
    judged, failed = (
        sum(own[verdict] for own in ours for verdict in verdicts)
        for verdicts in (("consistent", "inconsistent"), ("inconsistent",))
    )
    unchecked = sum(own["unverifiable"] for own in counts.values())
    parts = [
        f"{counted(judged, 'verdict')} on our own models or thresholds ({failed} inconsistent)"
    ] * bool(judged)
    parts += [f"{counted(unchecked, 'claim')} that cannot be checked"] * bool(unchecked)
    return f"Counted apart: {'; '.join(parts)}." if parts else ""


def where(found: Findings, paper: PaperFindings, row: Row) -> str:
    return f"{paper.short}, {row['location']}" if len(found.papers) > 1 else row["location"]


def text(found: Findings, most: int = 10) -> str:
    """The summary for a terminal: the gravest findings, and what the tests could show."""
    listed_findings = found.tiered(*GRAVE)
    if len(found.papers) == 1:
        listed_findings = [one for one in found.findings if one.tier != "rough"]
    lines = [textwrap.fill(f"{headline(found)} {conclusions(found)}".strip(), 100)]
    for rank, one in enumerate(listed_findings[:most], 1):
        root = one.roots[0]
        line = f"{where(found, one.paper, root)} [{root['id']}]. {title(one)} {root['named']}"
        lines.append(
            textwrap.fill(line, 100, initial_indent=f"{rank:3}. ", subsequent_indent=" " * 5)
        )
    if len(listed_findings) > most:
        lines.append(f"     and {len(listed_findings) - most:,} more")
    closing = (joint(found, "paper"), joint(found, "reconstruction"), apart(found))
    lines += [textwrap.fill(sentence, 100) for sentence in closing if sentence]
    return "".join(c if c.isprintable() or c == "\n" else " " for c in "\n".join(lines)) + "\n"
