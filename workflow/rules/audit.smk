# The audit: repeats of each paper's experiment, the guarantee study, and the verdicts.

from simverdict.bundle import ROOT
from simverdict.papers import replicated, setting

# A paper is audited if the run has all of its studies.
AUDITED = [name for name, paper in replicated().items() if set(paper.studies) <= set(STUDIES)]
with refusing():
    PRINTED = {paper: setting.load(PUBLISHED, paper) for paper in AUDITED}
    READ = {paper: PRINTED[paper].numbers(replicated()[paper].reads) for paper in AUDITED}

AUDIT = RUN / "audit"
EVIDENCE = [AUDIT / f"{paper}.{ending}" for paper in AUDITED for ending in ("json", "npz")]
EVIDENCE += [AUDIT / "guarantees.json"] if AUDITED else []
DATA += [*EVIDENCE, AUDIT / "findings.json", RUN / "audit.csv"]


def published_folder(wildcards, threads):
    """As it takes `threads`, Snakemake reruns nothing when the project's folder is moved."""
    return PUBLISHED


rule repeats:
    input:
        lambda wildcards: [
            f for name in replicated()[wildcards.paper].studies for f in study_files(name)
        ],
    output:
        AUDIT / "{paper}.json",
        AUDIT / "{paper}.npz",
    log:
        RUN / "logs" / "repeats-{paper}.log",
    wildcard_constraints:
        paper="|".join(replicated()),
    priority: 1
    params:
        published=published_folder,
        repeats=config["audit"]["repeats"],
        inputs=lambda wildcards: json.dumps(
            [PRINTED[wildcards.paper].inputs, READ[wildcards.paper]]
        ),
        code=[code("audit", "papers", "guarantees", "models"), STAGES, STATISTICS],
    shell:
        "{PYTHON} -m simverdict.papers.job repeats {RUN:q} --published {params.published:q}"
        " --paper {wildcards.paper} --repeats {params.repeats} &> {log:q}"


rule guarantees:
    output:
        AUDIT / "guarantees.json",
    log:
        RUN / "logs" / "guarantees.log",
    priority: 2
    params:
        seed=config["seed"],
        repeats=config["guarantees"]["repeats"],
        code=[code("guarantees", "diagnostics", "results.py"), STATISTICS],
    shell:
        "{PYTHON} -m simverdict.papers.job guarantees {RUN:q} --seed {params.seed}"
        " --repeats {params.repeats} &> {log:q}"


rule audit:
    input:
        EVIDENCE,
    output:
        RUN / "audit.csv",
        AUDIT / "findings.json",
    log:
        RUN / "logs" / "audit.log",
    localrule: True
    params:
        published=published_folder,
        papers=AUDITED,
        claims=[contents(PUBLISHED), contents(ROOT / "config" / "published")],
        code=[code("audit", "papers", "guarantees", "models", "words.py"), STATISTICS],
    shell:
        "{PYTHON} -m simverdict.papers.job verdicts {RUN:q} --published {params.published:q}"
        " --papers {params.papers} &> {log:q}"
