"""The names of the pages in the replication's report, which the workflow needs before it runs."""

from collections.abc import Iterable

# The pages that a run has if it audits any paper.
OF_AUDIT = ("guarantees", "verdicts")
# Every page of the site holds this, so a page of an earlier run can be told from a user's file.
MARK = 'aria-label="The replication"'


def study_page(name: str) -> str:
    return f"study-{name}.html"


def pages(examples: list[str], studies: Iterable[str]) -> list[str]:
    """Return the files of a run with these audited examples and these studies."""
    own = ["index", *examples, *(OF_AUDIT if examples else ())]
    return [*(f"{name}.html" for name in own), *map(study_page, studies)]
