"""Bishop (1978): ranking five air routes completely."""

from simverdict.papers import Replicated

PAPER = Replicated({"routes": "The air routes"}, studies=("routes_means", "routes_variances"))
