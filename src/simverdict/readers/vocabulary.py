"""The words by which analysts' files say what a row or a column is."""

import re
import unicodedata
from collections.abc import Sequence

from simverdict.errors import InputError
from simverdict.readers.choices import listing, quote

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = dict.fromkeys([0x00, 0xAD, 0x200B, 0x200E, 0x200F, 0xFEFF])
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e]")


def tidy(text: str) -> str:
    """`text` without what cannot be seen: outer and repeated spaces, control characters."""
    if not (text.isascii() and text.isprintable()):
        text = _COLOUR_CODE.sub("", text).translate(_INVISIBLE)
        text = unicodedata.normalize("NFC", _CONTROL.sub(" ", text))
    return " ".join(text.split())


def _any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(" ", r"[\s_.-]*"), re.IGNORECASE)


_NUMBERED = r"( (number|num|no|nr|id|index|idx|#))?\.?"
_RUN = r"(reps?|repl|replications?|replicate|repetition|runs?|trial|iter|iteration)"

SYSTEM = _any_of(
    r"(system|scenario|alternative|design|policy|treatment|group|config|configuration|variant"
    r"|plan|strategy|option|szenario|scénario|escenario|système|sistema)s?( (name|label))?"
    + _NUMBERED
)
REPLICATION = _any_of(rf"((sim|simulation|random|rng) )?({_RUN}|seed|block){_NUMBERED}")
INDEX = _any_of(r"|#|unnamed: \d+(_level_\d+)?|index|idx|level 0|row( (number|names?))?|\.\.\.1")
WEAK_INDEX = _any_of(r"id|no\.?|nr\.?|obs|observation|sample|batch|day|sim|simulation")
ONE_REPLICATION = _any_of(rf"{_RUN} #? \d+")
MEASURE = _any_of(r"(metric|measure|statistic|stat|kpi|response|variable|output)( name)?")
VALUE = _any_of(r"values?")
REMARK = _any_of(
    r"(note|remark|comment|description|status|date|time stamp|date time|created|host|user)s?"
)
_STATISTIC = (
    r"(grand |sub )?totals?|sum|mean|average|avg|median|(sample )?(sd|std|st dev|std dev"
    r"|standard deviation|var|variance)|se|sem|std err(or)?|standard error|min|max|minimum"
    r"|maximum|count|half width|summe|gesamt|mittelwert|moyenne|promedio"
)
SUMMARY_COLUMN = _any_of(rf"({_STATISTIC})\.?")
_LIMIT = r"(\d+ % )?ci( \w+)?|(lower|upper) (\d+ %|ci|limit|bound).*"
SUMMARY_ROW = _any_of(rf"(overall )?({_STATISTIC}|n|all|{_LIMIT})[.:]?")


def find(wanted: str, names: Sequence[str], flag: str, kind: str = "column") -> int:
    """The position of the name that a flag gives; case counts only where it tells names apart."""
    found = matches(wanted, names)
    if len(found) > 1:
        raise InputError(f"{flag} {quote(wanted)} fits {len(found)} {kind}s; rename all but one")
    if not found:
        raise InputError(f"{flag} {quote(wanted)} is not a {kind}; there are {listing(names)}")
    return found[0]


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    wanted = tidy(wanted)
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
