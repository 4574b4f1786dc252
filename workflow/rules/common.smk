# The checked config and studies, the paths of a run, and what every rule shares.
#
# Paths are `Path` objects, to be joined with `/`: RUN is "." when the command line starts a run.
#
# RUN        the run's folder
# STUDIES    each study by name; PAPER_STUDIES lists the names by paper
# PUBLISHED  the folder of published values
# PYTHON     how a shell rule starts Python
# DATA       the files that the manifest covers; rule files add theirs
# PAGES      the other files of the default target; rule files add theirs
# code(...)  for `params`: a fingerprint of subpackages or files, such as code("audit")
# contents(path)  the same for any file or folder

import json
from pathlib import Path

from simverdict.pipeline.launch import PYTHON
from simverdict.pipeline.replication import Replication, refusing
from simverdict.simulation.fingerprints import code, contents

LAUNCHED = config.pop("launched", False)
with refusing():
    given = workflow.config_settings
    replication = Replication(LAUNCHED, given.configfiles, given.config)
config.update(replication.config)

RUN, PUBLISHED = replication.run, replication.published
STUDIES, PAPER_STUDIES = replication.studies, replication.by_paper
STUDY = replication.folder("{study}")
LOGS = replication.logs("{study}")
WORK = replication.work("{study}")
study_files = replication.files

DATA = [file for name in STUDIES for file in study_files(name)]
PAGES = []
STAGES = code(
    "study", "simulation", "pipeline", "diagnostics", "files.py", "per_run.py", "results.py"
)
STATISTICS = code(
    "decision", "procedures", "constants", "question.py", "report/wording", "words.py"
)


def simulator(wildcards):
    return replication.versions[wildcards.study]


def simulation_threads(wildcards):
    """All the cores for a user's model. The papers' many small studies run side by side."""
    return 1 if STUDIES[wildcards.study].builtin else workflow.cores


def job(wildcards, threads):
    """As it takes `threads`, nothing reruns when it changes: no result depends on these."""
    return replication.options(wildcards.study, threads)


wildcard_constraints:
    study="[^/]+",
    shard=r"\d+",
    shards=r"\d+",
