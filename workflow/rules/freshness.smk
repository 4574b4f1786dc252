# Never stale: each file is made again if its rule's `params` or command differ from those stored
# with the run, whatever .snakemake/ holds. Include this file after all the rules.

from simverdict.pipeline import folder, provenance


def force_stale(wildcards):
    """What --forcerun does. It is an input function, as no other code of ours runs in the DAG."""
    workflow.dag.forcefiles.update(STALE)
    return []


if workflow.is_main_process:
    files = [*DATA, *PAGES, RUN / "manifest.json"]
    LEDGER = provenance.Ledger(
        RUN, {file: provenance.recipe(workflow.rules, file) for file in files}
    )
    STALE = set(map(str, LEDGER.stale()))
    for each in workflow.rules:
        each.set_input(force_stale)


onstart:
    if not LAUNCHED:
        with refusing():
            folder.claim(RUN, "replicate")
        folder.tidy(RUN, "replicate")
    LEDGER.begin(
        wanted=[file for job in workflow.dag.jobs for file in job.output],
        pending=[file for job in workflow.dag.needrun_jobs() for file in job.output],
    )
