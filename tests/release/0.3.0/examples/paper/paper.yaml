# A made-up manuscript on the help desk in study.yaml. It has one mistake for the audit to find.
paper: {authors: An example, year: 2026, title: Faster handling at a help desk}
inputs: {n: 20, alpha: 0.05}
terms:
  - {id: df, formula: "2 * ({n} - 1)"}
causes:
  - {location: p. 3, instead: {"1 - {alpha} / 2": "1 - {alpha}"}, text: The published value is the one-sided one.}
claims:
  # Random draws: each names a study, the replications behind it, and a statistic.
  - {id: mean.old, published: "1.526", location: Table 1, quantity: mean wait now, study: study.yaml, replications: 20, statistic: "mean({old})"}
  - {id: mean.new, published: "0.853", location: Table 1, quantity: mean wait with faster handling, study: study.yaml, replications: 20, statistic: "mean({new})"}
  - {id: sd.old, published: "0.558", location: Table 1, quantity: standard deviation now, study: study.yaml, replications: 20, statistic: "sd({old})"}
  - {id: sd.new, published: "0.296", location: Table 1, quantity: standard deviation with faster handling, study: study.yaml, replications: 20, statistic: "sd({new})"}
  # What follows from them: each has a formula.
  - {id: gain, published: "0.673", location: p. 3, quantity: fall in the mean wait, formula: "{mean.old} - {mean.new}"}
  - {id: se, published: "0.141", location: p. 3, quantity: its standard error, formula: "sqrt(sum({sd.*}^2) / {n})"}
  - {id: t, published: "1.686", location: p. 3, quantity: critical value of t, formula: "t_quantile(1 - {alpha} / 2, {df})"}
  - {id: allowance, published: "0.238", location: p. 3, quantity: half-width of the interval, formula: "{t} * {se}"}
  - {id: level, published: "0.95", kind: promise, location: p. 3, quantity: confidence of the interval, formula: "1 - 2 * t_sf({t}, {df})"}
  - {id: p, published: "< .001", location: p. 3, quantity: p-value of the fall, formula: "2 * t_sf({gain} / {se}, {df})"}
  - {id: share, published: about 45, location: Abstract, quantity: fall in per cent, formula: "100 * {gain} / {mean.old}"}
  - {id: better, published: "yes", kind: conclusion, location: Abstract, quantity: faster handling shortens the wait, formula: "{gain} > {allowance}"}
