# The replication report, and the snapshot of a run that the repository keeps.

PAGES += [RUN / "report" / "index.html", RUN / "report" / "findings.txt"]


rule report:
    input:
        AUDIT / "findings.json",
        [file for name in STUDIES for file in study_files(name)],
    output:
        RUN / "report" / "index.html",
        RUN / "report" / "findings.txt",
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
