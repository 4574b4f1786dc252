"""`simverdict replicate`, `audit` and `verify`: the commands on papers."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from simverdict.cli.run_options import Cores, Out, Profiles, cores_for, resumable
from simverdict.errors import RunError


def replicate(
    out: Out,
    smoke: Annotated[bool, typer.Option("--smoke", help="A quicker, reduced run.")] = False,
    cores: Cores = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Another seed.")] = None,
    configfile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="YAML that overrides the default config.")
    ] = None,
    profiles: Profiles = None,
) -> None:
    """Replicate the five papers: their studies, the audit of their numbers, and the report."""
    from simverdict.bundle import ROOT
    from simverdict.pipeline import folder, launch, provenance, settings
    from simverdict.pipeline.progress import Progress

    files = [*([settings.SMOKE] if smoke else []), *([configfile] if configfile else [])]
    config = settings.load_config(files, {} if seed is None else {"seed": seed})
    settings.load_studies(config)
    for kind in ("studies", "published"):
        if config[f"{kind}_dir"]:
            config[f"{kind}_dir"] = str(settings.folder_of(config, kind))
    paths = [launch.profile(name) for name in profiles or ()]
    progress = Progress("Replication", lambda: provenance.progress(out), "files", exact=True)
    with resumable(), folder.claimed(out, "replicate"), progress:
        launch.snakemake(
            ROOT / "Snakefile", out, config, cores_for(cores, profiles), paths, progress
        )
    if (findings := out / "report" / "findings.txt").is_file():
        print(findings.read_text(encoding="utf-8").rstrip(), end="\n\n")
    print(f"Audit:  {out / 'audit.csv'}\nReport: {out / 'report' / 'index.html'}")


def audit(
    file: Annotated[Path, typer.Argument(metavar="PAPER.yaml", help="The paper's claims.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For audit.csv and the report.")],
    strict: Annotated[
        bool,
        typer.Option(
            "--strict", help="Exit with 1 on any disagreement, or if nothing was checked."
        ),
    ] = False,
    repeats: Annotated[
        int,
        typer.Option(
            min=250, max=50_000, metavar="N", help="Repeats of each simulated experiment."
        ),
    ] = 1000,
    cores: Cores = None,
) -> None:
    """Audit a paper or a manuscript: set each printed number beside a regenerated one."""
    from simverdict.audit import claims, findings, record, reruns, studies
    from simverdict.audit.experiments import Simulation
    from simverdict.pipeline import folder
    from simverdict.report import audit_page as report

    paper, say = claims.load(file), partial(print, file=sys.stderr)
    # Every formula is tried, and every results file read, before anything is written or simulated.
    judged = findings.judge(paper, Simulation())
    simulation = reruns.compared(paper, say)
    with resumable(), folder.claimed(out, "audit"):
        if any(claim.statistic for claim in paper.claims.values()):
            studies.simulate(paper, simulation, out / folder.WORK, repeats, cores, say)
            judged = findings.judge(paper, simulation)
            simulation.save(out / "audit", paper.name)
        record.write(out, [judged])
        print(report.write_report(out), end="")
    print(f"Audit:  {out / 'audit.csv'}\nReport: {out / 'report' / 'index.html'}")
    if strict and (count := findings.disagreements(judged.rows)):
        raise RunError(f"{file}: {count} {'claims disagree' if count > 1 else 'claim disagrees'}")
    if strict and not findings.anything_checked(judged.rows):
        raise RunError(f"{file}: nothing could be checked, so --strict has nothing to pass")


_MOST_SHOWN = 50


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a finished run.")],
) -> None:
    """Check a run's files against its manifest, and its audit against the reference."""
    from simverdict.bundle import REFERENCE
    from simverdict.pipeline.manifest import verify_run

    findings = verify_run(folder, REFERENCE)
    print("\n".join([*findings.faults[:_MOST_SHOWN], *findings.notes]))
    if count := len(findings.faults):
        more = f", and {count - 1} more" if count > 1 else ""
        raise RunError(f"{folder} fails the check: {findings.faults[0]}{more}")
    print("Verified.")
