"""The report of a run, which is written only when it is missing, damaged or given new labels."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simverdict.files import read_json, sha256, write_json, write_text
from simverdict.pipeline import folder
from simverdict.study.spec import Study

# The page's checksum, and the title and unit that it was made with.
_RECORD = f"{folder.WORK}/report.json"


def _recorded(out: Path) -> tuple[str, dict[str, str]]:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        record = read_json(out / _RECORD)
        return record["sha256"], dict(record["labels"])
    return "", {}


def bring_up_to_date(
    out: Path,
    study: Study,
    plan: dict[str, Any],
    result: dict[str, Any],
    labels: Mapping[str, str],
) -> None:
    """Write the page of a finished run. A damaged one is made again with the labels that it had."""
    page = folder.page_in(out)
    if page.is_file() and not labels:
        checksum, labels = _recorded(out)
        if sha256(page) == checksum:
            return
    from simverdict.report.study import html

    write_text(page, html(study, plan, {**result, **labels}, in_folder=True))
    write_json(out / _RECORD, {"sha256": sha256(page), "labels": labels})
