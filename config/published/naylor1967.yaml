paper:
  authors: Naylor, Wertz and Wonnacott
  year: 1967
  title: Methods for analyzing data from computer simulation experiments
inputs:
  price: 15
  horizon: 90
  plans: # Table I. Plan V has no process 2.
    I: {demand: 3.00, service: [3.33, 3.75, 4.00, 3.50], cost: 800}
    II: {demand: 3.00, service: [3.50, 3.33, 6.00, 3.50], cost: 800}
    III: {demand: 3.00, service: [5.00, 4.25, 6.00, 5.00], cost: 1250}
    IV: {demand: 3.75, service: [5.00, 4.25, 6.00, 5.00], cost: 1550}
    V: {demand: 3.75, service: [5.00, null, 4.50, 4.50], cost: 1720}
  replications: 50
  alpha: 0.05
  strict_alpha: 0.001
  interval_level: 0.99
  power: 0.90
  sigma: {low: 225, high: 350}
  effects: [100, 100, 0, -100, -100]
  control: I
  delta: 100
  pstar: 0.90
claims:
  # Table I
  - {id: table1.profit.I, published: "2918.64", location: Tables I and II, quantity: steady-state profit of plan I}
  - {id: table1.profit.II, published: "2918.64", location: Tables I and II, quantity: steady-state profit of plan II}
  - {id: table1.profit.III, published: "2704.00", location: Tables I and II, quantity: steady-state profit of plan III}
  - {id: table1.profit.IV, published: "3285.00", location: Tables I and II, quantity: steady-state profit of plan IV}
  - {id: table1.profit.V, published: "3147.50", location: Tables I and II, quantity: steady-state profit of plan V}
  # Sample size
  - id: size.low
    published: "20"
    location: Sample size
    quantity: replications for the F-test's power at the lower σ
    kind: size
  - id: size.high
    published: "50"
    location: Sample size
    quantity: replications for the F-test's power at the higher σ
    kind: size
  # Table II
  - {id: table2.mean.I, published: "2976.40", location: Table II, quantity: mean profit of plan I}
  - {id: table2.mean.II, published: "2992.30", location: Table II, quantity: mean profit of plan II}
  - {id: table2.mean.III, published: "2675.20", location: Table II, quantity: mean profit of plan III}
  - {id: table2.mean.IV, published: "3265.30", location: Table II, quantity: mean profit of plan IV}
  - {id: table2.mean.V, published: "3131.90", location: Table II, quantity: mean profit of plan V}
  - {id: table2.sd.I, published: "175.83", location: Table II, quantity: standard deviation of profit of plan I}
  - {id: table2.sd.II, published: "202.20", location: Table II, quantity: standard deviation of profit of plan II}
  - {id: table2.sd.III, published: "250.51", location: Table II, quantity: standard deviation of profit of plan III}
  - {id: table2.sd.IV, published: "221.81", location: Table II, quantity: standard deviation of profit of plan IV}
  - {id: table2.sd.V, published: "277.04", location: Table II, quantity: standard deviation of profit of plan V}
  # Intervals for the means
  - {id: interval.lower.I, published: "2912", location: "99% intervals", quantity: lower limit for plan I}
  - {id: interval.upper.I, published: "3040", location: "99% intervals", quantity: upper limit for plan I}
  - {id: interval.lower.II, published: "2918", location: "99% intervals", quantity: lower limit for plan II}
  - {id: interval.upper.II, published: "3065", location: "99% intervals", quantity: upper limit for plan II}
  - {id: interval.lower.III, published: "2584", location: "99% intervals", quantity: lower limit for plan III}
  - {id: interval.upper.III, published: "2766", location: "99% intervals", quantity: upper limit for plan III}
  - {id: interval.lower.IV, published: "3185", location: "99% intervals", quantity: lower limit for plan IV}
  - {id: interval.upper.IV, published: "3345", location: "99% intervals", quantity: upper limit for plan IV}
  - {id: interval.lower.V, published: "3031", location: "99% intervals", quantity: lower limit for plan V}
  - {id: interval.upper.V, published: "3233", location: "99% intervals", quantity: upper limit for plan V}
  - id: interval.cover
    published: "yes"
    location: "99% intervals"
    quantity: every interval holds its plan's steady-state profit
    kind: statement
  - id: interval.nearest
    published: "I, II"
    location: "99% intervals"
    quantity: the two plans whose steady-state profit is nearest a limit
    kind: statement
  - id: steady.congested
    published: "I, II"
    location: "99% intervals"
    quantity: the two most congested plans
    kind: statement
  - id: steady.worst
    published: "yes"
    location: "99% intervals"
    quantity: the formula is furthest off for the two most congested plans
    kind: statement
  - id: steady.longer
    published: "yes"
    location: "99% intervals"
    quantity: a longer horizon makes the formula more accurate
    kind: statement
  # Assumptions
  - id: assume.variances
    published: "yes"
    location: Assumptions
    quantity: the plans' true variances differ
    kind: statement
  - id: assume.histograms
    published: "yes"
    location: Assumptions
    quantity: histograms showed profit to be about normal
    kind: statement
    missing: The histograms and the replications behind them were not published.
  - id: robust.variances
    published: "yes"
    location: Assumptions
    quantity: "at equal sample sizes, unequal variances hardly affect the F-test"
    kind: statement
  - id: robust.normality
    published: "yes"
    location: Assumptions
    quantity: non-normal data hardly affect inference on means
    kind: statement
  - id: robust.dispersion
    published: "yes"
    location: Assumptions
    quantity: non-normal data endanger inference on variances
    kind: statement
  # Table IV and the F-test
  - {id: table4.ss.between, published: "9677758", location: Table IV, quantity: sum of squares between plans}
  - {id: table4.df.between, published: "4", location: Table IV, quantity: degrees of freedom between plans, kind: count}
  - {id: table4.ms.between, published: "2419440", location: Table IV, quantity: mean square between plans}
  - {id: table4.ss.error, published: "12715825", location: Table IV, quantity: sum of squares for error}
  - {id: table4.df.error, published: "245", location: Table IV, quantity: degrees of freedom for error, kind: count}
  - {id: table4.ms.error, published: "51901", location: Table IV, quantity: mean square for error}
  - {id: table4.ss.total, published: "22393583", location: Table IV, quantity: sum of squares in total}
  - {id: table4.df.total, published: "249", location: Table IV, quantity: degrees of freedom in total, kind: count}
  - {id: f.statistic, published: "46.6", location: F-test, quantity: F}
  - {id: f.critical, published: "2.21", location: F-test, quantity: critical value of F}
  - {id: f.reject, published: "yes", location: F-test, quantity: the plans' expected profits differ, kind: conclusion}
  - id: f.reject_strict
    published: "yes"
    location: F-test
    quantity: F also exceeds the critical value at the stricter level
    kind: conclusion
  - id: crn.sharper
    published: "yes"
    location: Footnote 10
    quantity: common random numbers would have sharpened the analysis
    kind: statement
  # Tukey's comparisons and Table V
  - id: unadjusted.sinks
    published: "yes"
    location: Multiple comparisons
    quantity: separate t intervals fall short of their level jointly
    kind: statement
  - {id: tukey.pairs, published: "10", location: Tukey's method, quantity: number of pairs, kind: count}
  - {id: tukey.q, published: "3.86", location: Tukey's method, quantity: studentized range q}
  - {id: tukey.allowance, published: "124", location: Tukey's method, quantity: Tukey's allowance}
  - {id: table5.diff.I-II, published: "-15.9", location: Table V, quantity: plan I − plan II}
  - {id: table5.diff.I-III, published: "301.2", location: Table V, quantity: plan I − plan III}
  - {id: table5.diff.I-IV, published: "-288.9", location: Table V, quantity: plan I − plan IV}
  - {id: table5.diff.I-V, published: "-155.5", location: Table V, quantity: plan I − plan V}
  - {id: table5.diff.II-III, published: "317.1", location: Table V, quantity: plan II − plan III}
  - {id: table5.diff.II-IV, published: "-273.0", location: Table V, quantity: plan II − plan IV}
  - {id: table5.diff.II-V, published: "-139.6", location: Table V, quantity: plan II − plan V}
  - {id: table5.diff.III-IV, published: "-590.1", location: Table V, quantity: plan III − plan IV}
  - {id: table5.diff.III-V, published: "-456.7", location: Table V, quantity: plan III − plan V}
  - id: table5.diff.IV-V
    published: "-133.4"
    location: Table V
    quantity: plan IV − plan V
    note: "Our copy is a scan, which may be at fault."
  - id: table5.star.I-II
    published: "no star"
    location: Table V
    quantity: significance of plan I − plan II
    kind: statement
  - {id: table5.star.I-III, published: "*", location: Table V, quantity: significance of plan I − plan III, kind: statement}
  - {id: table5.star.I-IV, published: "*", location: Table V, quantity: significance of plan I − plan IV, kind: statement}
  - {id: table5.star.I-V, published: "*", location: Table V, quantity: significance of plan I − plan V, kind: statement}
  - id: table5.star.II-III
    published: "*"
    location: Table V
    quantity: significance of plan II − plan III
    kind: statement
  - {id: table5.star.II-IV, published: "*", location: Table V, quantity: significance of plan II − plan IV, kind: statement}
  - {id: table5.star.II-V, published: "*", location: Table V, quantity: significance of plan II − plan V, kind: statement}
  - id: table5.star.III-IV
    published: "*"
    location: Table V
    quantity: significance of plan III − plan IV
    kind: statement
  - {id: table5.star.III-V, published: "*", location: Table V, quantity: significance of plan III − plan V, kind: statement}
  - {id: table5.star.IV-V, published: "*", location: Table V, quantity: significance of plan IV − plan V, kind: statement}
  # Dunnett's comparisons and Table VI
  - {id: dunnett.d, published: "2.16", location: Dunnett's method, quantity: Dunnett's two-sided d}
  - {id: dunnett.allowance, published: "98.4", location: Dunnett's method, quantity: Dunnett's allowance}
  - {id: table6.diff.II, published: "15.9", location: Table VI, quantity: plan II − control}
  - {id: table6.diff.III, published: "-301.2", location: Table VI, quantity: plan III − control}
  - {id: table6.diff.IV, published: "288.9", location: Table VI, quantity: plan IV − control}
  - {id: table6.diff.V, published: "155.5", location: Table VI, quantity: plan V − control}
  - id: table6.star.II
    published: "no star"
    location: Table VI
    quantity: significance of plan II − control
    kind: statement
  - id: table6.star.III
    published: "no star"
    location: Table VI
    quantity: significance of plan III − control
    kind: statement
    note: "Our copy is a scan, which may be at fault."
  - {id: table6.star.IV, published: "*", location: Table VI, quantity: significance of plan IV − control, kind: statement}
  - {id: table6.star.V, published: "*", location: Table VI, quantity: significance of plan V − control, kind: statement}
  # Selection by Bechhofer, Dunnett and Sobel's procedure
  - {id: bds.h, published: "1.58", location: Multiple rankings, quantity: selection constant h}
  - id: bds.required
    published: "26"
    location: Multiple rankings
    quantity: replications that selection requires
    kind: size
  - {id: bds.total, published: "50", location: Multiple rankings, quantity: replications after both stages, kind: size}
  - {id: bds.enough, published: "yes", location: Multiple rankings, quantity: no second sample is needed, kind: conclusion}
  - {id: bds.selected, published: "IV", location: Multiple rankings, quantity: the plan selected, kind: conclusion}
  - id: bds.guarantee
    published: "yes"
    location: Multiple rankings
    quantity: "the selection is right with probability at least P*"
    kind: conclusion
