# A made-up table on the help desk in ../paper, against a rerun. One mean has a wrong first digit.
paper: {authors: An example, year: 2026, title: Three speeds at a help desk}
results:
  rerun: {file: rerun.csv, system: design}
tables:
  - id: t2
    location: Table 2
    published: table2.csv
    results: rerun
    replications: 100
    columns: {mean: "mean({row.wait})", sd: "sd({row.wait})"}
