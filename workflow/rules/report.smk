# The replication report, and the snapshot of a run that the repository keeps.

from simverdict.report import site

EXAMPLES = [example for paper in AUDITED for example in replicated()[paper].examples]
SITE = [RUN / "report" / file for file in (*site.pages(EXAMPLES, STUDIES), "findings.txt")]
PAGES += SITE


rule report:
    input:
        AUDIT / "findings.json",
        [file for name in STUDIES for file in study_files(name)],
    output:
        SITE,
    log:
        RUN / "logs" / "report.log",
    localrule: True
    params:
        studies=list(STUDIES),
        reduced="--reduced" * config["reduced"],
        code=code("report", "papers", "words.py"),
    shell:
        "{PYTHON} -m simverdict.papers.job report {RUN:q} {params.reduced}"
        " --studies {params.studies:q} &> {log:q}"


rule reference:
    input:
        RUN / "manifest.json",
        PAGES,
    log:
        RUN / "logs" / "reference.log",
    localrule: True
    shell:
        "{PYTHON} -m simverdict.report.replication {RUN:q} results/reference &> {log:q}"
