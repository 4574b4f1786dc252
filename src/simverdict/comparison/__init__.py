"""The procedures, composed into an answer about a user's own samples."""

from simverdict.comparison.analysis import Findings, Question, analyse

__all__ = ["Findings", "Question", "analyse"]
