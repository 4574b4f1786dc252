"""Where release 0.1.0's manual showed the guarantee study, which is `simverdict.guarantees`."""

from simverdict.guarantees import run

__all__ = ["run"]
