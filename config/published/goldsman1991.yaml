paper:
  authors: Goldsman, Nelson and Schmeiser
  year: 1991
  title: Methods for selecting the best system
inputs:
  typical_mean: 100000 # minutes
  delta: 3000
  pstar: 0.90
  alpha: 0.05
  typical_levels: [0.90, 0.99]
  macroreplications_above: {few: 4, many: 15} # §2.2
  debug_macro: 5 # §2.1 and §3.3.1
  debug_micro: 5
  runs: # the log of §2.3
    - {systems: ["1", "2", "3", "4"], macro: 15, micro: 15}
    - {systems: ["4"], macro: 10, micro: 6}
    - {systems: ["1", "2"], macro: 30, micro: 10}
    - {systems: ["1", "2", "4"], macro: 30, micro: 20}
  rinott_pilot: 20
  rinott_batch: 20
  mcb_debug: 10
  mcb_pilot: 40
  mcb_batch: 5
  mcb_batches: 300
  bartlett_quantile: 0.995
claims:
  # The example
  - {id: example.days, published: "70", location: §1.2, quantity: typical time to failure in days, unit: 10}
  - {id: example.delta_days, published: "2", location: §1.2, quantity: indifference zone in days}
  # Interactive analysis
  - {id: first.mean, published: "111086", location: §2.1, quantity: mean of the first run of system 1}
  - {id: first.se, published: "21211.0", location: §2.1, quantity: standard error of the first run}
  - {id: first.replications, published: "25", location: §2.1, quantity: replications in the first run, kind: count}
  - {id: first.digits, published: "11e4", location: §2.1, quantity: the first run's mean in significant digits}
  - {id: t.smallest, published: "1.6", location: §2.2, quantity: smallest t value at the usual levels}
  - {id: t.few, published: "4.6", location: §2.2, quantity: largest t value with more than 4 macroreplications}
  - {id: t.many, published: "2.9", location: §2.2, quantity: largest t value with more than 15 macroreplications}
  - {id: t.two, published: "64", location: §2.2, quantity: largest t value with 2 macroreplications}
  - id: first.minutes
    published: "13"
    location: §2.3
    quantity: minutes that the first run took
    missing: A timing on the authors' own machine and program.
  - {id: first.seconds, published: "30", location: §2.3, quantity: seconds a replication, unit: 10}
  - {id: projection.se, published: "21000", location: §2.3, quantity: "the first run's standard error, rounded", unit: 1000}
  - {id: projection.df, published: "4", location: §2.3, quantity: its degrees of freedom, kind: count}
  - {id: projection.target, published: "1500", location: §2.3, quantity: standard error to aim for, kind: count}
  - {id: projection.factor, published: "14", location: §2.3, quantity: factor by which the standard error must fall}
  - {id: projection.replications, published: "5000", location: §2.3, quantity: projected replications a system, unit: 1000}
  - {id: projection.days, published: "7", location: §2.3, quantity: projected days of computing}
  - id: projection.days_low
    published: "5"
    location: §2.3
    quantity: fewest days that the experiment may take
    missing: The paper states no confidence level for this range.
  - id: projection.days_high
    published: "9"
    location: §2.3
    quantity: most days that the experiment may take
    missing: The paper states no confidence level for this range.
  - {id: table1.mean.1, published: "110762", location: Table 1, quantity: overnight mean of system 1}
  - {id: table1.mean.2, published: "103265", location: Table 1, quantity: overnight mean of system 2}
  - {id: table1.mean.3, published: "93968", location: Table 1, quantity: overnight mean of system 3}
  - id: table1.mean.4
    published: "7994"
    location: Table 1
    quantity: overnight mean of system 4
    missing: "The authors report an input error in this run, and do not give the faulty input."
  - {id: table1.se.1, published: "5757", location: Table 1, quantity: overnight standard error of system 1}
  - {id: table1.se.2, published: "4622", location: Table 1, quantity: overnight standard error of system 2}
  - {id: table1.se.3, published: "5226", location: Table 1, quantity: overnight standard error of system 3}
  - id: table1.se.4
    published: "538"
    location: Table 1
    quantity: overnight standard error of system 4
    missing: "The authors report an input error in this run, and do not give the faulty input."
  - {id: table1.digits.1, published: "11.1e4", location: §2.3, quantity: overnight mean of system 1 in significant digits}
  - {id: table1.digits.2, published: "10.3e4", location: §2.3, quantity: overnight mean of system 2 in significant digits}
  - {id: table1.digits.3, published: "9.4e4", location: §2.3, quantity: overnight mean of system 3 in significant digits}
  - {id: table1.digits.4, published: "0.8e4", location: §2.3, quantity: overnight mean of system 4 in significant digits}
  - id: table1.leader
    published: "1"
    location: §2.3
    quantity: the system that leads after the overnight run
    kind: statement
  - id: table1.magnitude
    published: "yes"
    location: §2.3
    quantity: system 4 is an order of magnitude behind after that run
    kind: statement
  - {id: run2.minutes, published: "30", location: §2.3, quantity: minutes that run 2 takes, unit: 10}
  - {id: run2.replications, published: "60", location: §2.3, quantity: replications in run 2, kind: count}
  - {id: run2.mean.4, published: "8.8e4", location: §2.3, quantity: mean of system 4 in run 2}
  - id: run2.behind
    published: "yes"
    location: §2.3
    quantity: system 4 still trails by more than the indifference zone
    kind: statement
  - {id: run3.hours, published: "5", location: §2.3, quantity: hours that run 3 takes}
  - {id: run3.mean.1, published: "10.9e4", location: §2.3, quantity: mean of system 1 in run 3}
  - {id: run3.mean.2, published: "10.5e4", location: §2.3, quantity: mean of system 2 in run 3}
  - id: run3.inconclusive
    published: "yes"
    location: §2.3
    quantity: run 3 alone does not separate systems 1 and 2
    kind: statement
    missing: The standard errors of this run were not published.
  - id: run3.dropped
    published: "yes"
    location: §2.3
    quantity: system 3 trails both leaders by more than the indifference zone
    kind: statement
  - {id: run4.mean.1, published: "10.6e4", location: §2.3, quantity: mean of system 1 in run 4}
  - {id: run4.mean.2, published: "10.4e4", location: §2.3, quantity: mean of system 2 in run 4}
  - {id: run4.mean.4, published: "9.1e4", location: §2.3, quantity: mean of system 4 in run 4}
  - id: run4.inconclusive
    published: "yes"
    location: §2.3
    quantity: run 4 alone does not separate systems 1 and 2
    kind: statement
    missing: The standard errors of this run were not published.
  - id: run4.hopeless
    published: "yes"
    location: §2.3
    quantity: system 4 trails the leader by more than the indifference zone
    kind: statement
  - id: interactive.selected
    published: "1"
    location: §2.3
    quantity: the system that interactive analysis chooses
    kind: conclusion
  - id: digit.cost
    published: "100"
    location: §2.4
    quantity: factor in run length for one more significant digit
    kind: count
  # Rinott's procedure
  - id: rinott.batch_normal
    published: "yes"
    location: §3.2
    quantity: means of 20 replications are near enough normal
    kind: statement
  - {id: rinott.debug.mean, published: "129182", location: §3.3.1, quantity: mean of the debugging run}
  - {id: rinott.debug.sd, published: "69417.2", location: §3.3.1, quantity: standard deviation of its macroreplications}
  - id: rinott.seconds
    published: "24"
    location: §3.3.1
    quantity: seconds a replication
    missing: A timing on the authors' own machine and program.
  - {id: rinott.pilot.hours_planned, published: "10", location: §3.3.1, quantity: hours expected for the pilot}
  - id: rinott.pilot.hours
    published: "3"
    location: §3.3.2
    quantity: hours within which the pilot finished
    missing: A timing on the authors' own machine and program.
  - {id: table2.mean.1, published: "108286", location: Table 2, quantity: pilot mean of system 1}
  - {id: table2.mean.2, published: "107686", location: Table 2, quantity: pilot mean of system 2}
  - {id: table2.mean.3, published: "96167.7", location: Table 2, quantity: pilot mean of system 3}
  - {id: table2.mean.4, published: "89747.9", location: Table 2, quantity: pilot mean of system 4}
  - {id: table2.sd.1, published: "29157.3", location: Table 2, quantity: pilot standard deviation of system 1}
  - {id: table2.sd.2, published: "24289.9", location: Table 2, quantity: pilot standard deviation of system 2}
  - {id: table2.sd.3, published: "25319.5", location: Table 2, quantity: pilot standard deviation of system 3}
  - {id: table2.sd.4, published: "20810.8", location: Table 2, quantity: pilot standard deviation of system 4}
  - {id: table2.se.1, published: "6519.8", location: Table 2, quantity: pilot standard error of system 1}
  - {id: table2.se.2, published: "5431.4", location: Table 2, quantity: pilot standard error of system 2}
  - {id: table2.se.3, published: "5661.6", location: Table 2, quantity: pilot standard error of system 3}
  - {id: table2.se.4, published: "4653.4", location: Table 2, quantity: pilot standard error of system 4}
  - {id: table2.size.1, published: "699", location: Table 2, quantity: macroreplications required of system 1, kind: size}
  - {id: table2.size.2, published: "485", location: Table 2, quantity: macroreplications required of system 2, kind: size}
  - {id: table2.size.3, published: "527", location: Table 2, quantity: macroreplications required of system 3, kind: size}
  - {id: table2.size.4, published: "356", location: Table 2, quantity: macroreplications required of system 4, kind: size}
  - id: rinott.normal
    published: "yes"
    location: §3.3.2
    quantity: all four pilots pass the Shapiro–Wilk test
    kind: statement
  - id: rinott.screen
    published: "yes"
    location: §3.3.2
    quantity: the pilot alone would rule out system 4
    kind: statement
  - {id: rinott.h, published: "2.720", location: §3.3.2, quantity: Rinott's constant h}
  - id: rinott.additional
    published: "465"
    location: §3.3.2
    quantity: second-stage macroreplications of system 2
    kind: size
  - {id: rinott.total, published: "40000", location: §3.3.2, quantity: replications over all systems, unit: 10000}
  - {id: rinott.hours_planned, published: "250", location: §3.3.2, quantity: hours expected for the production run, unit: 10}
  - id: rinott.days
    published: "2"
    location: §3.3.3
    quantity: days within which production finished
    missing: A timing on the authors' own machine and program.
  - {id: table3.mean.1, published: "110816.5", location: Table 3, quantity: production mean of system 1}
  - {id: table3.mean.2, published: "106411.8", location: Table 3, quantity: production mean of system 2}
  - {id: table3.mean.3, published: "99093.1", location: Table 3, quantity: production mean of system 3}
  - {id: table3.mean.4, published: "86568.9", location: Table 3, quantity: production mean of system 4}
  - {id: table3.se.1, published: "872.0", location: Table 3, quantity: production standard error of system 1}
  - {id: table3.se.2, published: "1046.5", location: Table 3, quantity: production standard error of system 2}
  - {id: table3.se.3, published: "894.2", location: Table 3, quantity: production standard error of system 3}
  - {id: table3.se.4, published: "985.8", location: Table 3, quantity: production standard error of system 4}
  - id: rinott.selected
    published: "1"
    location: §3.3.3
    quantity: the system that Rinott's procedure selects
    kind: conclusion
  - id: rinott.guarantee
    published: "yes"
    location: §3.3.3
    quantity: "Rinott's procedure is right with probability at least P*"
    kind: statement
  - id: rinott.good
    published: "yes"
    location: §3.4
    quantity: it selects within δ of the best when the gaps are smaller than δ
    kind: statement
  - id: rinott.conservative
    published: "yes"
    location: §3.4
    quantity: Rinott's procedure is conservative
    kind: statement
  # Multiple comparisons with the best
  - id: mcb.sharper
    published: "yes"
    location: §4.1
    quantity: comparisons with the best are sharper than all pairs
    kind: statement
  - id: batches.enough
    published: "yes"
    location: §4.2
    quantity: little is lost with 20 batches for 3 to 10 systems
    kind: statement
  - {id: mcb.debug.mean, published: "60761", location: §4.4.1, quantity: mean of the debugging run}
  - {id: mcb.debug.sd, published: "71450", location: §4.4.1, quantity: standard deviation of the debugging run}
  - id: mcb.seconds
    published: "3"
    location: §4.4.1
    quantity: seconds a replication
    missing: A timing on the authors' own machine and program.
  - {id: mcb.pilot.replications, published: "200", location: §4.4.2, quantity: pilot replications a system, kind: count}
  - {id: mcb.pilot.minutes_planned, published: "40", location: §4.4.1, quantity: minutes expected for the pilot}
  - id: mcb.pilot.hours
    published: "1"
    location: §4.4.2
    quantity: hours that the pilot nearly took
    missing: A timing on the authors' own machine and program.
  - id: mcb.pilot.skewed
    published: "yes"
    location: §4.4.2
    quantity: single times to failure are not normal
    kind: statement
  - id: mcb.pilot.most_variable
    published: "1"
    location: §4.4.2
    quantity: the most variable system in the pilot
    kind: statement
  - id: mcb.pilot.least_variable
    published: "4"
    location: §4.4.2
    quantity: the least variable system in the pilot
    kind: statement
  - {id: mcb.pilot.variance_ratio, published: "2.5", location: §4.4.2, quantity: largest pilot variance over the smallest}
  - id: mcb.pilot.batched_normal
    published: "yes"
    location: §4.4.2
    quantity: the pilot's batch means looked more normal
    kind: statement
    missing: A reading of plots that were not published.
  - {id: table4.lower.1, published: "-11349", location: Table 4, quantity: lower limit for system 1}
  - {id: table4.diff.1, published: "7091", location: Table 4, quantity: system 1 less the best other}
  - {id: table4.upper.1, published: "25530", location: Table 4, quantity: upper limit for system 1}
  - {id: table4.lower.2, published: "-31242", location: Table 4, quantity: lower limit for system 2}
  - {id: table4.diff.2, published: "-12802", location: Table 4, quantity: system 2 less the best other}
  - {id: table4.upper.2, published: "5638", location: Table 4, quantity: upper limit for system 2}
  - {id: table4.lower.3, published: "-25530", location: Table 4, quantity: lower limit for system 3}
  - {id: table4.diff.3, published: "-7091", location: Table 4, quantity: system 3 less the best other}
  - {id: table4.upper.3, published: "11349", location: Table 4, quantity: upper limit for system 3}
  - {id: table4.lower.4, published: "-36172", location: Table 4, quantity: lower limit for system 4}
  - {id: table4.diff.4, published: "-17732", location: Table 4, quantity: system 4 less the best other}
  - {id: table4.upper.4, published: "708", location: Table 4, quantity: upper limit for system 4}
  - {id: mcb.pilot.leader, published: "1", location: §4.4.2, quantity: the sample best in the pilot, kind: statement}
  - {id: mcb.pilot.undecided, published: "yes", location: §4.4.2, quantity: the pilot rules out no system, kind: conclusion}
  - id: mcb.pilot.go_on
    published: "yes"
    location: §4.4.2
    quantity: the leader may trail the best by more than δ
    kind: conclusion
  - {id: mcb.pooled_sd, published: "92449", location: §4.4.2, quantity: pooled standard deviation of the pilot}
  - {id: mcb.d, published: "2.078", location: §4.4.2, quantity: MCB constant d}
  - {id: mcb.size, published: "8200", location: §4.4.2, quantity: replications a system by the planning formula, unit: 100}
  - id: mcb.hours_planned
    published: "42"
    location: §4.4.2
    quantity: hours expected for the production run
    missing: The paper does not say which time a replication this assumes.
  - {id: mcb.batch, published: "27", location: §4.4.2, quantity: replications in a production batch, kind: size}
  - {id: mcb.replications, published: "8100", location: §4.4.2, quantity: production replications a system, kind: count}
  - id: mcb.normal
    published: "yes"
    location: §4.4.3
    quantity: the production batch means looked normal
    kind: statement
    missing: A reading of plots that were not published.
  - {id: bartlett.all, published: "13.11", location: §4.4.3, quantity: Bartlett's statistic for all systems}
  - {id: bartlett.df, published: "3", location: §4.4.3, quantity: its degrees of freedom, kind: count}
  - id: bartlett.all.significant
    published: "yes"
    location: §4.4.3
    quantity: it exceeds the 0.995 quantile
    kind: conclusion
  - {id: bartlett.rest, published: "0.99", location: §4.4.3, quantity: Bartlett's statistic without system 4}
  - id: bartlett.rest.significant
    published: "no"
    location: §4.4.3
    quantity: the statistic without system 4 is significant
    kind: conclusion
  - id: rebatch.ratio
    published: "1.5"
    location: §4.4.3
    quantity: pooled variance of systems 1 to 3 over that of system 4
    note: The paper gives this ratio as approximate.
  - {id: rebatch.rest, published: "100", location: §4.4.3, quantity: batches of systems 1 to 3 after rebatching, kind: count}
  - {id: rebatch.last, published: "150", location: §4.4.3, quantity: batches of system 4 after rebatching, kind: count}
  - {id: bartlett.rebatched, published: "1.03", location: §4.4.3, quantity: Bartlett's statistic after rebatching}
  - id: bartlett.rebatched.significant
    published: "no"
    location: §4.4.3
    quantity: the statistic after rebatching is significant
    kind: conclusion
  - {id: table5.lower.1, published: "0", location: Table 5, quantity: lower limit for system 1}
  - {id: table5.diff.1, published: "5288", location: Table 5, quantity: system 1 less the best other}
  - {id: table5.upper.1, published: "8284", location: Table 5, quantity: upper limit for system 1}
  - {id: table5.lower.2, published: "-8284", location: Table 5, quantity: lower limit for system 2}
  - {id: table5.diff.2, published: "-5288", location: Table 5, quantity: system 2 less the best other}
  - {id: table5.upper.2, published: "0", location: Table 5, quantity: upper limit for system 2}
  - {id: table5.lower.3, published: "-12747", location: Table 5, quantity: lower limit for system 3}
  - {id: table5.diff.3, published: "-9751", location: Table 5, quantity: system 3 less the best other}
  - {id: table5.upper.3, published: "0", location: Table 5, quantity: upper limit for system 3}
  - {id: table5.lower.4, published: "-25409", location: Table 5, quantity: lower limit for system 4}
  - {id: table5.diff.4, published: "-22675", location: Table 5, quantity: system 4 less the best other}
  - {id: table5.upper.4, published: "0", location: Table 5, quantity: upper limit for system 4}
  - id: mcb.selected
    published: "1"
    location: §4.4.3
    quantity: the one system that MCB leaves in contention
    kind: conclusion
  - {id: mcb.second, published: "2", location: §4.4.3, quantity: the sample second best, kind: statement}
  - id: mcb.second.behind
    published: "yes"
    location: §4.4.3
    quantity: the second best may trail by more than δ
    kind: conclusion
  - id: mcb.crn
    published: "yes"
    location: §4.5
    quantity: MCB is conservative under common random numbers
    kind: statement
