"""An audit gives no verdict on a value that depends on the model's earlier calls."""

import pytest

from simverdict.audit import claims, studies
from simverdict.audit.experiments import Simulation
from simverdict.audit.findings import judge

MODEL = """
    DAYS = []
    def simulate(rng, mean):
        DAYS.append(1)
        return {"day": len(DAYS) + rng.random() / 99, "cost": 5 + rng.random() / 99}
"""


@pytest.mark.parametrize(
    ("measure", "published", "verdict"), [("day", "3", "unverifiable"), ("cost", "5", "reproduced")]
)
def test_only_a_claim_that_reads_it_is_withheld(
    measure, published, verdict, write, written, tmp_path
):
    write(MODEL, measure="cost")
    claim = {"study": "study.yaml", "replications": 5, "statistic": f"mean({{a.{measure}}})"}
    paper, found = claims.load(written(("x", published, claim | {"same_run": True}))), Simulation()
    studies.simulate(paper, found, tmp_path / "out" / "work", 250, 1, print)
    (row,) = judge(paper, found).rows
    assert row.verdict == verdict
    assert ("`sim.DAYS`" in " ".join(row.sentences)) == (measure == "day")
