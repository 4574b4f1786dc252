"""Run the benchmarks named on the command line, or all, and print a Markdown table."""

import importlib
import os
import sys
from pathlib import Path


def main(names: list[str]) -> None:
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    found = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(names) - set(found):
        raise SystemExit(f"no benchmark named {', '.join(unknown)}; there are {', '.join(found)}")
    print("| work | measured | ratio | target | met |\n| --- | --- | --- | --- | --- |")
    for name in names or found:
        for row in importlib.import_module(f"bench_{name}").measure():
            target = f"{'≤' if row.at_most else '≥'} {row.target:,g}"
            ratio = f"{row.ratio:,.{0 if row.ratio >= 100 else 2}f}"
            met = "yes" if row.met else "no"
            print(f"| {row.work} | {row.detail} | {ratio} | {target} | {met} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
