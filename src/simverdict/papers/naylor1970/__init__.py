"""Naylor and Wonnacott (1970): a comment on a job shop experiment."""

from simverdict.papers import Replicated

PAPER = Replicated({"job-shop": "The job shop"}, studies=("jobshop",))
