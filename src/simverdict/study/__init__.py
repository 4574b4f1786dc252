"""Studies: from a YAML file through pilot, sample size and production to a decision.

`loader.load_study` reads a study file, `sampler.draw` makes replications, and `outputs.load`
reads a finished study's folder. Nothing is imported here, so that jobs start quickly.
"""
