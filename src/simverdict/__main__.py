"""`python -m simverdict`."""

from simverdict.cli.main import main

main()
