import pytest
import yaml

from simverdict.audit import claims
from simverdict.audit.experiments import Simulation
from simverdict.audit.findings import judge


@pytest.fixture
def written(tmp_path):
    """A paper's file from claims given as (id, published, formula or further keys)."""

    def written(*entries, scan=False, **sections):
        listed = [
            {"id": name, "published": published, "location": "p. 1", "quantity": f"the {name}"}
            | (more if isinstance(more, dict) else {"formula": more} if more else {})
            for name, published, more in entries
        ]
        cited = {"authors": "A", "year": 2000, "title": "T", "scan": scan}
        path = tmp_path / "paper.yaml"
        path.write_text(yaml.safe_dump({"paper": cited, "claims": listed, **sections}), "utf-8")
        return path

    return written


@pytest.fixture
def audited(written):
    """The first row of each claim, by id."""

    def audited(*entries, simulation=None, **sections):
        rows = judge(claims.load(written(*entries, **sections)), simulation or Simulation()).rows
        return {row.claim.id: row for row in reversed(rows)}

    return audited
