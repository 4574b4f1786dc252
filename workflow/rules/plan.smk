# Stage 2: the sample size. The production jobs are known only once it has run.

SLOTS = workflow.resource_settings.nodes if ON_CLUSTER else workflow.resource_settings.cores
SHARDING = f"--shard-size {config['shard_size']} --slots {SLOTS or 1}" + " --cluster" * ON_CLUSTER


checkpoint plan:
    input:
        STUDY / "study.json",
        STUDY / "pilot.csv",
    output:
        STUDY / "plan.json",
    log:
        LOGS / "plan.log",
    localrule: True
    params:
        job=job,
        simulator=simulator,
        code=[STAGES, STATISTICS],
    shell:
        "{PYTHON} -m simverdict.study.job plan {params.job} {SHARDING} &> {log:q}"
