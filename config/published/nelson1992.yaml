paper:
  authors: Nelson
  year: 1992
  title: Designing efficient simulation experiments
inputs:
  service_times: [10, 15, 20]
  cutoff: 27
  absolute_error: 40 # milliseconds
  relative_error: 0.05
  exploratory_replications: 10
  batches: 30
  t_probability: 0.975
  length_over_warmup: 20
  generator_bits: 31
claims:
  # Numbers
  - id: design.square.1
    published: "100"
    location: §2
    quantity: quadratic term in row 1 of the design matrix
    kind: count
  - id: design.square.2
    published: "225"
    location: §2
    quantity: quadratic term in row 2 of the design matrix
    kind: count
  - id: design.square.3
    published: "400"
    location: §2
    quantity: quadratic term in row 3 of the design matrix
    kind: count
  - {id: generator.period, published: "2e9", location: §3, quantity: length of a typical table of random numbers}
  - {id: t.batches, published: "2.04", location: §4.2, quantity: t quantile at 30 degrees of freedom}
  - {id: t.limit, published: "1.96", location: §4.2, quantity: t quantile at infinite degrees of freedom}
  # Formulas, each tried on this run's data
  - id: formula.mean
    published: "yes"
    location: §4.1
    quantity: the formula for the sample mean gives the sample mean
    kind: statement
    note: "Our copy is a scan, which may be at fault."
  - id: formula.size
    published: "yes"
    location: §4.1
    quantity: the sample size formulas bring the projected error under the target
    kind: statement
  - id: formula.batch
    published: "yes"
    location: §4.2
    quantity: a batch size equal to the ratio of variances equalises them
    kind: statement
  - id: formula.difference
    published: "yes"
    location: §6.1
    quantity: the variance of a difference is the two variances less twice the covariance
    kind: statement
  - id: formula.ols
    published: "yes"
    location: §6
    quantity: least squares on the one-way model gives the sample means
    kind: statement
  - id: formula.residual
    published: "yes"
    location: §6.1
    quantity: the modified variance is the error mean square of the two-way layout
    kind: statement
  - id: formula.kleijnen
    published: "yes"
    location: §6.2
    quantity: the covariance formula for the coefficients can be evaluated
    kind: statement
    note: "Our copy is a scan, which may be at fault."
  # Statements in words
  - id: batch.normal
    published: "yes"
    location: §4.2
    quantity: batch means are more nearly normal than single outputs
    kind: statement
  - id: batch.little_effect
    published: "yes"
    location: §4.2
    quantity: "30 batch means have little effect on a t interval"
    kind: statement
  - id: crn.covariance
    published: "yes"
    location: §5
    quantity: common random numbers give the database designs positive covariances
    kind: statement
  - {id: crn.slopes, published: "yes", location: §5, quantity: common random numbers sharpen the slopes, kind: statement}
  - id: crn.intercept
    published: "yes"
    location: §5
    quantity: common random numbers do not typically sharpen the intercept
    kind: statement
  - id: bonferroni.holds
    published: "yes"
    location: §6.1
    quantity: Bonferroni intervals keep their joint level under common random numbers
    kind: statement
  - id: range.robust
    published: "yes"
    location: §6.1
    quantity: studentized-range intervals are robust under common random numbers
    kind: statement
  - {id: range.shorter, published: "yes", location: §6.1, quantity: Bonferroni's intervals are the longer, kind: statement}
  - id: kleijnen.level
    published: "yes"
    location: §6.2
    quantity: Kleijnen's intervals have about their stated level
    kind: statement
