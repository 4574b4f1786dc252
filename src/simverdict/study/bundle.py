"""Where the workflow, its config and the reference snapshot are: in the wheel or the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
REFERENCE = ROOT / "results" / "reference"
