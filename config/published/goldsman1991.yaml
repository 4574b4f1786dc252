paper:
  authors: Goldsman, Nelson and Schmeiser
  year: 1991
  title: Methods for selecting the best system
  venue: Proceedings of the 1991 Winter Simulation Conference
  pages: "177–186"
  scan: true
inputs:
  systems: 4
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
terms:
  - id: projection.confidence
    formula: "chi2_cdf({projection.df} * {projection.days} / {projection.days_low}, {projection.df}) - chi2_cdf({projection.df} * {projection.days} / {projection.days_high}, {projection.df})"
  - {id: run_sizes, formula: "{runs.*.macro} * {runs.*.micro}"}
  - {id: logged.1, formula: "sum(pick({run_sizes}, [1, 3, 4]) * [{table1.mean.1}, {run3.mean.1}, {run4.mean.1}]) / sum(pick({run_sizes}, [1, 3, 4]))"}
  - {id: logged.2, formula: "sum(pick({run_sizes}, [1, 3, 4]) * [{table1.mean.2}, {run3.mean.2}, {run4.mean.2}]) / sum(pick({run_sizes}, [1, 3, 4]))"}
  - {id: logged.4, formula: "sum(pick({run_sizes}, [2, 4]) * [{run2.mean.4}, {run4.mean.4}]) / sum(pick({run_sizes}, [2, 4]))"}
  - {id: required.2, formula: "({rinott.h} * {table2.sd.2} / {delta})^2"}
  - {id: required.4, formula: "({rinott.h} * {table2.sd.4} / {delta})^2"}
  - id: table2.pooled_sd
    location: Table 2
    quantity: pooled S of Rinott's pilot
    formula: "sqrt(mean({table2.sd.*}^2))"
  - {id: table3.variation, formula: "{table3.se.*} * sqrt({rinott_batch} * printed({table2.size.*})) / {table3.mean.*}"}
  - {id: table4.df, formula: "{systems} * ({mcb_pilot} - 1)"}
  - {id: table4.allowance, formula: "{table4.upper.1} - {table4.diff.1}"}
  - id: table4.pooled_sd
    location: Table 4
    quantity: pooled S of the pilot's batch means
    formula: "{table4.allowance} / ({mcb.d} * sqrt(2 / {mcb_pilot}))"
  - {id: table4.unbatched_sd, formula: "{table4.pooled_sd} * sqrt({mcb_batch})"}
  - {id: subscript.df, formula: "{systems} * {mcb_pilot}"}
  - {id: subscript.d, formula: "dunnett({systems}, {subscript.df}, 1 - {alpha}, sides=1)"}
  - {id: hours.debugging, formula: "{systems} * {mcb.size} * {mcb.seconds} / 3600"}
  - {id: production.df, formula: "{mcb_batches} - 1"}
  - id: bartlett.last
    location: §4.4.3
    quantity: Bartlett's uncorrected statistic between the first three systems' pool and the fourth
    formula: "{bartlett.all} * (1 + 5 / (12 * {production.df})) - {bartlett.rest} * (1 + 4 / (9 * {production.df}))"
  - {id: table5.batches, formula: "[{rebatch.rest}, {rebatch.rest}, {rebatch.rest}, {rebatch.last}]"}
  - {id: table5.d, formula: "dunnett({systems}, sum({table5.batches} - 1), 1 - {alpha}, sides=1, sizes={table5.batches})"}
  - {id: table5.d.4, formula: "dunnett({systems}, sum({table5.batches} - 1), 1 - {alpha}, sides=1, sizes=pick({table5.batches}, [4, 1, 2, 3]))"}
  - {id: table5.root.4, formula: "sqrt(1 / {rebatch.rest} + 1 / {rebatch.last})"}
  - {id: table5.allowance, formula: "{table5.upper.1} - {table5.diff.1}"}
  - id: table5.pooled_sd
    location: Table 5
    quantity: pooled S of the production run's batch means
    formula: "{table5.allowance} / ({table5.d} * sqrt(2 / {rebatch.rest}))"
  - id: cost.interactive
    formula: "{first.replications} + sum({run_sizes} * [count({table1.mean.*}), count({run2.mean.*}), count({run3.mean.*}), count({run4.mean.*})])"
  - {id: cost.rinott, formula: "{rinott_batch} * sum(printed({table2.size.*}))"}
  - {id: cost.mcb, formula: "{systems} * ({mcb.pilot.replications} + {mcb.replications})"}
causes:
  - {location: Table 2, instead: {"ceil(": "round("}, text: "Rounding to the nearest whole number, instead of up, gives all four sizes."}
tables:
  - id: table1
    location: Table 1
    title: The overnight run of the interactive analysis
    published:
      - [System, "1", "2", "3", "4"]
      - [Mean, "110762", "103265", "93968", "7994"]
      - [Standard error, "5757", "4622", "5226", "538"]
    rows:
      Mean: {id: "table1.mean.{column}", quantity: "overnight mean of system {column}"}
      Standard error: {id: "table1.se.{column}", quantity: "overnight standard error of system {column}"}
    columns:
      "4": {missing: "The authors report an input error in this run, and do not give the faulty input."}
  - id: table2
    location: Table 2
    title: The pilot of Rinott's procedure
    published:
      - [System, "1", "2", "3", "4"]
      - [Mean, "108286", "107686", "96167.7", "89747.9"]
      - [S, "29157.3", "24289.9", "25319.5", "20810.8"]
      - [Standard error, "6519.8", "5431.4", "5661.6", "4653.4"]
      - [Batches needed, "699", "485", "527", "356"]
    rows:
      Mean: {id: "table2.mean.{column}", quantity: "pilot mean of system {column}"}
      S: {id: "table2.sd.{column}", quantity: "pilot standard deviation of system {column}"}
      Standard error: {id: "table2.se.{column}", quantity: "pilot standard error of system {column}", value: "{table2.sd.column} / sqrt({rinott_pilot})"}
      Batches needed: {id: "table2.size.{column}", kind: size, quantity: "macroreplications required of system {column}", value: "ceil(({rinott.h} * {table2.sd.column} / {delta})^2)"}
    except:
      table2.size.2: {remark: "Before it is rounded up, the formula gives {required.2:.3f}."}
      table2.size.4: {remark: "Before it is rounded up, the formula gives {required.4:.3f}."}
  - id: table3
    location: Table 3
    title: The production run of Rinott's procedure
    published:
      - [System, "1", "2", "3", "4"]
      - [Mean, "110816.5", "106411.8", "99093.1", "86568.9"]
      - [Standard error, "872.0", "1046.5", "894.2", "985.8"]
    rows:
      Mean: {id: "table3.mean.{column}", quantity: "production mean of system {column}"}
      Standard error: {id: "table3.se.{column}", quantity: "production standard error of system {column}"}
  - id: table4
    location: Table 4
    title: MCB on the pilot
    published:
      - [System, Lower limit, Difference from the best other system, Upper limit]
      - ["1", "-11349", "7091", "25530"]
      - ["2", "-31242", "-12802", "5638"]
      - ["3", "-25530", "-7091", "11349"]
      - ["4", "-36172", "-17732", "708"]
    columns:
      Lower limit: {id: "table4.lower.{row}", quantity: "lower limit for system {row}", value: "min(0, {table4.diff.row} - {table4.allowance})"}
      Difference from the best other system: {id: "table4.diff.{row}", quantity: "system {row} minus the best other system"}
      Upper limit: {id: "table4.upper.{row}", quantity: "upper limit for system {row}", value: "max(0, {table4.diff.row} + {table4.allowance})"}
    except:
      table4.diff.1: "-max({table4.diff.2}, {table4.diff.3}, {table4.diff.4})"
      table4.upper.1: {missing: "This limit gives the pooled S, which is tested in its place. The table's other limits are recomputed from it."}
  - id: table5
    location: Table 5
    title: MCB on the production run
    published:
      - [System, Lower limit, Difference from the best other system, Upper limit]
      - ["1", "0", "5288", "8284"]
      - ["2", "-8284", "-5288", "0"]
      - ["3", "-12747", "-9751", "0"]
      - ["4", "-25409", "-22675", "0"]
    columns:
      Lower limit: {id: "table5.lower.{row}", quantity: "lower limit for system {row}", value: "min(0, {table5.diff.row} - {table5.allowance})"}
      Difference from the best other system: {id: "table5.diff.{row}", quantity: "system {row} minus the best other system"}
      Upper limit: {id: "table5.upper.{row}", quantity: "upper limit for system {row}", value: "max(0, {table5.diff.row} + {table5.allowance})"}
    except:
      table5.diff.1: "-max({table5.diff.2}, {table5.diff.3}, {table5.diff.4})"
      table5.upper.1: {missing: "This limit gives the pooled S, which is tested in its place. The table's other limits are recomputed from it."}
      table5.lower.4: "min(0, {table5.diff.4} - {table5.d} * {table5.pooled_sd} * {table5.root.4})"
      table5.upper.4: "max(0, {table5.diff.4} + {table5.d.4} * {table5.pooled_sd} * {table5.root.4})"
claims:
  # The example
  - id: example.days
    published: "70"
    reading: about
    unit: 10
    location: §1.2
    quantity: typical time to failure in days
    formula: "{typical_mean} / 1440"
  - {id: example.delta_days, published: "2", reading: about, location: §1.2, quantity: indifference zone in days, formula: "{delta} / 1440"}
  # Interactive analysis
  - {id: first.mean, published: "111086", location: §2.1, quantity: mean of the first run of system 1}
  - {id: first.se, published: "21211.0", location: §2.1, quantity: standard error of the first run}
  - id: first.replications
    published: "25"
    kind: count
    location: §2.1
    quantity: replications in the first run
    formula: "{debug_macro} * {debug_micro}"
  - id: first.digits
    published: "11e4"
    location: §2.1
    quantity: the first run's mean in significant digits
    formula: "round({first.mean}, -floor(log10({first.se})))"
  - id: t.smallest
    published: "1.6"
    location: §2.2
    quantity: smallest t value at the usual levels
    formula: "normal_quantile((1 + {typical_levels.1}) / 2)"
  - id: t.few
    published: "4.6"
    location: §2.2
    quantity: largest t value with more than 4 macroreplications
    formula: "t_quantile((1 + {typical_levels.2}) / 2, {macroreplications_above.few})"
  - id: t.many
    published: "2.9"
    location: §2.2
    quantity: largest t value with more than 15 macroreplications
    formula: "t_quantile((1 + {typical_levels.2}) / 2, {macroreplications_above.many})"
  - id: t.two
    published: "64"
    location: §2.2
    quantity: largest t value with 2 macroreplications
    formula: "t_quantile((1 + {typical_levels.2}) / 2, 1)"
  - id: first.minutes
    published: "13"
    reading: about
    location: §2.3
    quantity: minutes that the first run took
    missing: A timing on the authors' own machine and program.
  - id: first.seconds
    published: "30"
    reading: about
    unit: 10
    location: §2.3
    quantity: seconds a replication
    formula: "60 * {first.minutes} / {first.replications}"
  - {id: projection.se, published: "21000", unit: 1000, location: §2.3, quantity: "the first run's standard error, rounded", formula: "{first.se}"}
  - {id: projection.df, published: "4", kind: count, location: §2.3, quantity: its degrees of freedom, formula: "{debug_macro} - 1"}
  - {id: projection.target, published: "1500", kind: count, location: §2.3, quantity: standard error to aim for, formula: "{delta} / 2"}
  - id: projection.factor
    published: "14"
    location: §2.3
    quantity: factor by which the standard error must fall
    formula: "{projection.se} / {projection.target}"
  - id: projection.replications
    published: "5000"
    reading: about
    unit: 1000
    location: §2.3
    quantity: projected replications a system
    formula: "{first.replications} * {projection.factor}^2"
  - id: projection.days
    published: "7"
    location: §2.3
    quantity: projected days of computing
    formula: "{systems} * {projection.replications} * {first.seconds} / 86400"
  - id: projection.days_low
    published: "5"
    location: §2.3
    quantity: fewest days that the experiment may take
    evidence: extension
    formula: "{projection.days} * {projection.df} / chi2_quantile((1 + {typical_levels.1}) / 2, {projection.df})"
    remark: "The paper states no level, so this is the limit at its lowest usual one, {typical_levels.1:.0%}. On {projection.df} degrees of freedom the printed range has {projection.confidence:.0%} confidence."
  - id: projection.days_high
    published: "9"
    location: §2.3
    quantity: most days that the experiment may take
    evidence: extension
    formula: "{projection.days} * {projection.df} / chi2_quantile((1 - {typical_levels.1}) / 2, {projection.df})"
    remark: "The paper states no level, so this is the limit at its lowest usual one, {typical_levels.1:.0%}. On {projection.df} degrees of freedom the printed range has {projection.confidence:.0%} confidence."
  - id: table1.digits.1
    published: "11.1e4"
    location: §2.3
    quantity: overnight mean of system 1 in significant digits
    formula: "round({table1.mean.1}, -floor(log10({table1.se.1})))"
  - id: table1.digits.2
    published: "10.3e4"
    location: §2.3
    quantity: overnight mean of system 2 in significant digits
    formula: "round({table1.mean.2}, -floor(log10({table1.se.2})))"
  - id: table1.digits.3
    published: "9.4e4"
    location: §2.3
    quantity: overnight mean of system 3 in significant digits
    formula: "round({table1.mean.3}, -floor(log10({table1.se.3})))"
  - id: table1.digits.4
    published: "0.8e4"
    location: §2.3
    quantity: overnight mean of system 4 in significant digits
    formula: "round({table1.mean.4}, -floor(log10({table1.se.4})))"
  - id: table1.leader
    published: "1"
    kind: statement
    location: §2.3
    quantity: the system that leads after the overnight run
    formula: "argmax({table1.mean.*})"
  - id: table1.magnitude
    published: "yes"
    kind: statement
    location: §2.3
    quantity: system 4 is an order of magnitude behind after that run
    formula: "round(log10(max({table1.mean.*}) / {table1.mean.4})) == 1"
  - id: run2.minutes
    published: "30"
    reading: about
    unit: 10
    location: §2.3
    quantity: minutes that run 2 takes
    formula: "{run2.replications} * {first.seconds} / 60"
  - {id: run2.replications, published: "60", kind: count, location: §2.3, quantity: replications in run 2, formula: "{runs.2.macro} * {runs.2.micro}"}
  - {id: run2.mean.4, published: "8.8e4", location: §2.3, quantity: mean of system 4 in run 2}
  - id: run2.behind
    published: "yes"
    kind: statement
    location: §2.3
    quantity: system 4 still trails by more than the indifference zone
    formula: "max({table1.mean.*}) - {run2.mean.4} > {delta}"
  - id: run3.hours
    published: "5"
    reading: about
    location: §2.3
    quantity: hours that run 3 takes
    formula: "count({run3.mean.*}) * {runs.3.macro} * {runs.3.micro} * {first.seconds} / 3600"
  - {id: run3.mean.1, published: "10.9e4", location: §2.3, quantity: mean of system 1 in run 3}
  - {id: run3.mean.2, published: "10.5e4", location: §2.3, quantity: mean of system 2 in run 3}
  - id: run3.inconclusive
    published: "yes"
    kind: statement
    location: §2.3
    quantity: run 3 alone does not separate systems 1 and 2
    missing: The standard errors of this run were not published.
  - id: run3.dropped
    published: "yes"
    kind: statement
    location: §2.3
    quantity: system 3 trails both leaders by more than the indifference zone
    formula: "min({logged.1}, {logged.2}) - {table1.mean.3} > {delta}"
  - {id: run4.mean.1, published: "10.6e4", location: §2.3, quantity: mean of system 1 in run 4}
  - {id: run4.mean.2, published: "10.4e4", location: §2.3, quantity: mean of system 2 in run 4}
  - {id: run4.mean.4, published: "9.1e4", location: §2.3, quantity: mean of system 4 in run 4}
  - id: run4.inconclusive
    published: "yes"
    kind: statement
    location: §2.3
    quantity: run 4 alone does not separate systems 1 and 2
    missing: The standard errors of this run were not published.
  - id: run4.hopeless
    published: "yes"
    kind: statement
    location: §2.3
    quantity: system 4 trails the leader by more than the indifference zone
    formula: "max({run4.mean.*}) - {run4.mean.4} > {delta}"
  - id: interactive.selected
    published: "1"
    kind: conclusion
    location: §2.3
    quantity: the system that interactive analysis chooses
    formula: "pick([1, 2, 4], argmax({logged.*}))"
    remark: Judged by each system's mean over the logged runs.
  - {id: digit.cost, published: "100", kind: count, location: §2.4, quantity: factor in run length for one more significant digit, formula: "10^2"}
  # Rinott's procedure
  - {id: rinott.batch_normal, published: "yes", kind: statement, location: §3.2, quantity: means of 20 replications are near enough normal}
  - {id: rinott.debug.mean, published: "129182", location: §3.3.1, quantity: mean of the debugging run}
  - {id: rinott.debug.sd, published: "69417.2", location: §3.3.1, quantity: standard deviation of its macroreplications}
  - id: rinott.seconds
    published: "24"
    reading: about
    location: §3.3.1
    quantity: seconds a replication
    missing: A timing on the authors' own machine and program.
  - id: rinott.pilot.hours_planned
    published: "10"
    reading: at most
    location: §3.3.1
    quantity: hours expected for the pilot
    formula: "{systems} * {rinott_pilot} * {rinott_batch} * {rinott.seconds} / 3600"
  - id: rinott.pilot.hours
    published: "3"
    reading: at most
    location: §3.3.2
    quantity: hours within which the pilot finished
    missing: A timing on the authors' own machine and program.
  - {id: rinott.normal, published: "yes", kind: statement, location: §3.3.2, quantity: all four pilots pass the Shapiro–Wilk test}
  - id: rinott.screen
    published: "yes"
    kind: statement
    location: §3.3.2
    quantity: the pilot alone would rule out system 4
    evidence: extension
    formula: "{table2.mean.1} - {table2.mean.4} > t_quantile({pstar}^(1 / ({systems} - 1)), {rinott_pilot} - 1) * hypot({table2.se.1}, {table2.se.4}) - {delta}"
    remark: "Judged by subset selection at the paper's δ and P*."
  - {id: rinott.h, published: "2.720", location: §3.3.2, quantity: Rinott's constant h, formula: "rinott({systems}, {rinott_pilot}, {pstar})"}
  - id: rinott.additional
    published: "465"
    kind: size
    location: §3.3.2
    quantity: second-stage macroreplications of system 2
    formula: "{table2.size.2} - {rinott_pilot}"
  - id: rinott.total
    published: "40000"
    reading: about
    unit: 10000
    location: §3.3.2
    quantity: replications over all systems
    formula: "{rinott_batch} * sum(printed({table2.size.*}))"
  - id: rinott.hours_planned
    published: "250"
    reading: about
    unit: 10
    location: §3.3.2
    quantity: hours expected for the production run
    formula: "{rinott.total} * {rinott.seconds} / 3600"
  - id: rinott.days
    published: "2"
    reading: at most
    location: §3.3.3
    quantity: days within which production finished
    missing: A timing on the authors' own machine and program.
  - id: rinott.selected
    published: "1"
    kind: conclusion
    location: §3.3.3
    quantity: the system that Rinott's procedure selects
    formula: "argmax({table3.mean.*})"
  - {id: rinott.guarantee, published: "yes", kind: statement, location: §3.3.3, quantity: "Rinott's procedure is right with probability at least P*"}
  - {id: rinott.good, published: "yes", kind: statement, location: §3.4, quantity: it selects within δ of the best when the gaps are smaller than δ}
  - {id: rinott.conservative, published: "yes", kind: statement, location: §3.4, quantity: Rinott's procedure is conservative}
  # Multiple comparisons with the best
  - id: mcb.sharper
    published: "yes"
    kind: statement
    location: §4.1
    quantity: comparisons with the best are sharper than all pairs
    formula: "sqrt(2) * {mcb.d} < tukey({systems}, {table4.df}, 1 - {alpha})"
  - {id: batches.enough, published: "yes", kind: statement, location: §4.2, quantity: little is lost with 20 batches for 3 to 10 systems}
  - {id: mcb.debug.mean, published: "60761", location: §4.4.1, quantity: mean of the debugging run}
  - {id: mcb.debug.sd, published: "71450", location: §4.4.1, quantity: standard deviation of the debugging run}
  - id: mcb.seconds
    published: "3"
    reading: about
    location: §4.4.1
    quantity: seconds a replication
    missing: A timing on the authors' own machine and program.
  - id: mcb.pilot.replications
    published: "200"
    kind: count
    location: §4.4.2
    quantity: pilot replications a system
    formula: "{mcb_pilot} * {mcb_batch}"
  - id: mcb.pilot.minutes_planned
    published: "40"
    reading: about
    location: §4.4.1
    quantity: minutes expected for the pilot
    formula: "{systems} * {mcb.pilot.replications} * {mcb.seconds} / 60"
  - id: mcb.pilot.hours
    published: "1"
    reading: about
    kind: count
    location: §4.4.2
    quantity: hours that the pilot nearly took
    missing: A timing on the authors' own machine and program.
  - {id: mcb.pilot.skewed, published: "yes", kind: statement, location: §4.4.2, quantity: single times to failure are not normal}
  - {id: mcb.pilot.most_variable, published: "1", kind: statement, location: §4.4.2, quantity: the most variable system in the pilot}
  - {id: mcb.pilot.least_variable, published: "4", kind: statement, location: §4.4.2, quantity: the least variable system in the pilot}
  - {id: mcb.pilot.variance_ratio, published: "2.5", reading: about, location: §4.4.2, quantity: largest pilot variance over the smallest}
  - {id: mcb.pilot.batched_normal, published: "yes", kind: statement, location: §4.4.2, quantity: the pilot's batch means looked more normal}
  - id: mcb.pilot.leader
    published: "1"
    kind: statement
    location: §4.4.2
    quantity: the sample best in the pilot
    formula: "argmax({table4.diff.*})"
  - id: mcb.pilot.undecided
    published: "yes"
    kind: conclusion
    location: §4.4.2
    quantity: the pilot rules out no system
    formula: "all({table4.upper.*} > 0)"
  - id: mcb.pilot.go_on
    published: "yes"
    kind: conclusion
    location: §4.4.2
    quantity: the leader may trail the best by more than δ
    formula: "{table4.lower.1} < -{delta}"
  - id: mcb.pooled_sd
    published: "92449"
    location: §4.4.2
    quantity: pooled standard deviation of the pilot
    remark: "Table 4's limits imply {table4.unbatched_sd:.0f} from the batch means, so the printed value is taken to come from the unbatched data."
  - id: mcb.d
    published: "2.078"
    location: §4.4.2
    quantity: MCB constant d
    formula: "dunnett({systems}, {table4.df}, 1 - {alpha}, sides=1)"
    remark: "The pilot has {table4.df} degrees of freedom. The paper's subscript gives {subscript.df}, for which d is {subscript.d:.4f}."
  - id: mcb.size
    published: "8200"
    reading: about
    unit: 100
    location: §4.4.2
    quantity: replications a system by the planning formula
    formula: "2 * ({mcb.d} * {mcb.pooled_sd} / {delta})^2"
  - id: mcb.hours_planned
    published: "42"
    reading: about
    location: §4.4.2
    quantity: hours expected for the production run
    formula: "{mcb.size} / {mcb.pilot.replications} * {mcb.pilot.hours}"
    remark: "This is at the pilot's own pace. At the debugging run's it would be {hours.debugging:.0f}."
  - id: mcb.batch
    published: "27"
    kind: size
    location: §4.4.2
    quantity: replications in a production batch
    formula: "floor({mcb.size} / {mcb_batches})"
  - id: mcb.replications
    published: "8100"
    kind: count
    location: §4.4.2
    quantity: production replications a system
    formula: "{mcb_batches} * {mcb.batch}"
  - {id: mcb.normal, published: "yes", kind: statement, location: §4.4.3, quantity: the production batch means looked normal}
  - {id: bartlett.all, published: "13.11", location: §4.4.3, quantity: Bartlett's statistic for all systems}
  - {id: bartlett.df, published: "3", kind: count, location: §4.4.3, quantity: its degrees of freedom, formula: "{systems} - 1"}
  - id: bartlett.all.significant
    published: "yes"
    kind: conclusion
    location: §4.4.3
    quantity: it exceeds the 0.995 quantile
    formula: "{bartlett.all} > chi2_quantile({bartlett_quantile}, {bartlett.df})"
  - {id: bartlett.rest, published: "0.99", location: §4.4.3, quantity: Bartlett's statistic without system 4}
  - id: bartlett.rest.significant
    published: "no"
    kind: conclusion
    location: §4.4.3
    quantity: the statistic without system 4 is significant
    formula: "{bartlett.rest} > chi2_quantile(1 - {alpha}, {bartlett.df} - 1)"
  - id: rebatch.ratio
    published: "1.5"
    reading: about
    location: §4.4.3
    quantity: pooled variance of systems 1 to 3 over that of system 4
    formula: "solve({production.df} * (4 * log((3 * x + 1) / 4) - 3 * log(x)) - {bartlett.last}, 1, 100)"
    remark: The two printed Bartlett statistics determine it.
  - id: rebatch.rest
    published: "100"
    kind: count
    location: §4.4.3
    quantity: batches of systems 1 to 3 after rebatching
    evidence: extension
    formula: "{mcb_batches} / round(2 * {rebatch.ratio})"
    remark: The paper gives no rule for this. Ours merges system 4's batches in pairs, and the others' in proportion to their variance.
  - id: rebatch.last
    published: "150"
    kind: count
    location: §4.4.3
    quantity: batches of system 4 after rebatching
    evidence: extension
    formula: "{mcb_batches} / round({mcb_batches} / {rebatch.rest} / {rebatch.ratio})"
  - {id: bartlett.rebatched, published: "1.03", location: §4.4.3, quantity: Bartlett's statistic after rebatching}
  - id: bartlett.rebatched.significant
    published: "no"
    kind: conclusion
    location: §4.4.3
    quantity: the statistic after rebatching is significant
    formula: "{bartlett.rebatched} > chi2_quantile(1 - {alpha}, {bartlett.df})"
  - id: mcb.selected
    published: "1"
    kind: conclusion
    location: §4.4.3
    quantity: the one system that MCB leaves in contention
    formula: "which({table5.upper.*} > 0)"
  - {id: mcb.second, published: "2", kind: statement, location: §4.4.3, quantity: the sample second best, formula: "pick(order(-{table5.diff.*}), 2)"}
  - id: mcb.second.behind
    published: "yes"
    kind: conclusion
    location: §4.4.3
    quantity: the second best may trail by more than δ
    formula: "{table5.lower.2} < -{delta}"
  - {id: mcb.crn, published: "yes", kind: statement, location: §4.5, quantity: MCB is conservative under common random numbers}
