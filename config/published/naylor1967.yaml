paper:
  authors: Naylor, Wertz and Wonnacott
  year: 1967
  title: Methods for analyzing data from computer simulation experiments
  venue: "Communications of the ACM, November 1967"
  scan: true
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
terms:
  - {id: k, formula: "count({plans})"}
  - {id: df, formula: "{k} * ({replications} - 1)"}
  - {id: z, formula: "normal_quantile((1 + {interval_level}) / 2)"}
  - {id: effect.low, formula: "sum({effects}^2) / {sigma.low}^2"}
  - {id: achieved.power.low, formula: "f_power({k}, {size.low}, {effect.low}, {alpha})"}
  - {id: effect.high, formula: "sum({effects}^2) / {sigma.high}^2"}
  - {id: achieved.power.high, formula: "f_power({k}, {size.high}, {effect.high}, {alpha})"}
  - {id: room, formula: "{table1.profit.*} - {interval.lower.*}"}
  - {id: room.above, formula: "{interval.upper.*} - {table1.profit.*}"}
  - {id: unfinished, formula: "{horizon} * {plans.*.demand} - ({table1.profit.*} + {plans.*.cost}) / {price}"}
  - {id: bartlett, formula: "{df} * (log(mean({table2.sd.*}^2)) - mean(log({table2.sd.*}^2))) / (1 + ({k} + 1) / (3 * {df}))"}
  - {id: bartlett.p, formula: "chi2_sf({bartlett}, {k} - 1)"}
  - {id: variance.ratio, formula: "(max({table2.sd.*}) / min({table2.sd.*}))^2"}
  - {id: unadjusted.level, formula: "1 - tukey_sf(sqrt(2) * t_quantile(1 - {alpha} / 2, {df}), {k}, {df})"}
  - {id: achieved.bds, formula: "1 - dunnett_sf({bds.h}, {k}, {df}, sides=1)"}
  - {id: achieved.selection, formula: "bechhofer_probability({delta} * sqrt({bds.total} / {table4.ms.error}), {k})"}
  - {id: contrast.1.weights, formula: "[1, -2, 1, 0, 0]"}
  - {id: contrast.1.estimate, formula: "sum({contrast.1.weights} * {table2.mean.*})"}
  - {id: contrast.1.tukey, formula: "tukey({k}, {df}, 1 - {alpha}) * sqrt({table4.ms.error} / {replications}) * sum(abs({contrast.1.weights})) / 2"}
  - id: contrast.1.scheffe
    formula: "sqrt(({k} - 1) * f_quantile(1 - {alpha}, {k} - 1, {df}) * {table4.ms.error} / {replications} * sum({contrast.1.weights}^2))"
  - {id: contrast.2.weights, formula: "[1/3, 1/3, 1/3, -1/2, -1/2]"}
  - {id: contrast.2.estimate, formula: "sum({contrast.2.weights} * {table2.mean.*})"}
  - {id: contrast.2.tukey, formula: "tukey({k}, {df}, 1 - {alpha}) * sqrt({table4.ms.error} / {replications}) * sum(abs({contrast.2.weights})) / 2"}
  - id: contrast.2.scheffe
    formula: "sqrt(({k} - 1) * f_quantile(1 - {alpha}, {k} - 1, {df}) * {table4.ms.error} / {replications} * sum({contrast.2.weights}^2))"
  - {id: top.two.h, formula: "bds({k}, {df}, {pstar}, top=2)"}
  - {id: top.two.required, formula: "ceil(2 * {table4.ms.error} * ({top.two.h} / {delta})^2)"}
  - {id: top.three.h, formula: "bds({k}, {df}, {pstar}, top=3)"}
  - {id: top.three.required, formula: "ceil(2 * {table4.ms.error} * ({top.three.h} / {delta})^2)"}
  - {id: top.ordered.h, formula: "bds({k}, {df}, {pstar}, top=3, ordered=true)"}
  - {id: top.ordered.required, formula: "ceil(2 * {table4.ms.error} * ({top.ordered.h} / {delta})^2)"}
causes:
  - location: F-test
    instead: {"{alpha}, {k} - 1, {df}": "{alpha}, {k}, inf"}
    text: "The published value is that for {k} and ∞ degrees of freedom, but the test has {table4.df.between} and {df}."
  - {location: Tukey's method, instead: {"tukey({k}, {df}": "tukey({k}, inf"}, text: The published value is that for ∞ degrees of freedom.}
  - location: Dunnett's method
    instead: {"{df}": "inf", "sides=2": "sides=1"}
    text: "The published value is the one-sided constant for ∞ degrees of freedom, but the intervals are two-sided."
  - {location: Multiple rankings, instead: {"bds({k}": "bds(3"}, text: "The published value is that for 3 systems, but there are {k}."}
tables:
  - id: table1
    location: Table I
    title: Each plan's daily demand D, process rates Q, cost and steady-state profit
    published:
      - [Plan, D, Q₁, Q₂, Q₃, Q₄, Cost, Profit]
      - [I, "{plans.I.demand:.2f}", "{plans.I.service.1:.2f}", "{plans.I.service.2:.2f}", "{plans.I.service.3:.2f}", "{plans.I.service.4:.2f}", "{plans.I.cost}", "$2918.64"]
      - [II, "{plans.II.demand:.2f}", "{plans.II.service.1:.2f}", "{plans.II.service.2:.2f}", "{plans.II.service.3:.2f}", "{plans.II.service.4:.2f}", "{plans.II.cost}", "$2918.64"]
      - [III, "{plans.III.demand:.2f}", "{plans.III.service.1:.2f}", "{plans.III.service.2:.2f}", "{plans.III.service.3:.2f}", "{plans.III.service.4:.2f}", "{plans.III.cost}", "$2704.00"]
      - [IV, "{plans.IV.demand:.2f}", "{plans.IV.service.1:.2f}", "{plans.IV.service.2:.2f}", "{plans.IV.service.3:.2f}", "{plans.IV.service.4:.2f}", "{plans.IV.cost}", "$3285.00"]
      - [V, "{plans.V.demand:.2f}", "{plans.V.service.1:.2f}", "{plans.V.service.2:.2f}", "{plans.V.service.3:.2f}", "{plans.V.service.4:.2f}", "{plans.V.cost}", "$3147.50"]
    columns:
      Profit:
        id: "table1.profit.{row}"
        location: Tables I and II
        quantity: "steady-state profit of plan {row}"
        value: "{price} * ({plans.row.demand} * {horizon} - sum({plans.row.demand} / ({plans.row.service} - {plans.row.demand}))) - {plans.row.cost}"
  - id: table2
    location: Table II
    title: Profit by the steady-state formula and by simulation
    published:
      - [Plan, Expected profit, Sample mean, Standard deviation]
      - [I, "{table1.profit.I}", "$2976.40", "$175.83"]
      - [II, "{table1.profit.II}", "$2992.30", "$202.20"]
      - [III, "{table1.profit.III}", "$2675.20", "$250.51"]
      - [IV, "{table1.profit.IV}", "$3265.30", "$221.81"]
      - [V, "{table1.profit.V}", "$3131.90", "$277.04"]
    columns:
      Sample mean: {id: "table2.mean.{row}", quantity: "mean profit of plan {row}"}
      Standard deviation: {id: "table2.sd.{row}", quantity: "standard deviation of profit of plan {row}"}
  - id: interval
    location: "99% intervals"
    title: Confidence limits for each plan's mean profit
    published:
      - [Plan, Lower limit, Upper limit]
      - [I, "2912", "3040"]
      - [II, "2918", "3065"]
      - [III, "2584", "2766"]
      - [IV, "3185", "3345"]
      - [V, "3031", "3233"]
    columns:
      Lower limit: {id: "interval.lower.{row}", quantity: "lower limit for plan {row}", value: "{table2.mean.row} - {z} * {table2.sd.row} / sqrt({replications})"}
      Upper limit: {id: "interval.upper.{row}", quantity: "upper limit for plan {row}", value: "{table2.mean.row} + {z} * {table2.sd.row} / sqrt({replications})"}
  - id: table4
    location: Table IV
    title: Analysis of variance
    published:
      - [Source, Sum of squares, Degrees of freedom, Mean square]
      - [Between plans, "{table4.ss.between}", "{table4.df.between}", "{table4.ms.between}"]
      - [Error, "{table4.ss.error}", "{table4.df.error}", "{table4.ms.error}"]
      - [Total, "{table4.ss.total}", "{table4.df.total}"]
  - id: table5
    location: Table V
    title: The row's mean profit minus the column's
    published:
      - [Plan, II, III, IV, V]
      - [I, "-15.9", "301.2*", "-288.9*", "-155.5*"]
      - [II, "", "317.1*", "-273.0*", "-139.6*"]
      - [III, "", "", "-590.1*", "-456.7*"]
      - [IV, "", "", "", "-133.4*"]
    cells:
      id: "table5.diff.{row}-{column}"
      quantity: "plan {row} − plan {column}"
      value: "{table2.mean.row} - {table2.mean.column}"
      star: {id: "table5.star.{row}-{column}", value: "abs({table5.diff.row-column}) > {tukey.allowance}"}
  - id: table6
    location: Table VI
    title: Each plan's mean profit minus that of plan I, the control
    published:
      - [Plan, II, III, IV, V]
      - [Difference, "15.9", "-301.2", "288.9*", "155.5*"]
    cells:
      id: "table6.diff.{column}"
      quantity: "plan {column} − control"
      value: "{table2.mean.column} - {table2.mean.I}"
      star: {id: "table6.star.{column}", value: "abs({table6.diff.column}) > {dunnett.allowance}"}
    except:
      table6.star.III: {remark: "The difference is {table6.diff.III}, and the paper's own allowance is {dunnett.allowance}."}
claims:
  # Sample size
  - id: size.low
    published: "20"
    kind: size
    location: Sample size
    quantity: replications for the F-test's power at the lower σ
    formula: "f_sample_size({k}, {effect.low}, {alpha}, {power})"
    remark: "The paper read it from a chart; its power is {achieved.power.low:.3f}."
  - id: size.high
    published: "50"
    kind: size
    location: Sample size
    quantity: replications for the F-test's power at the higher σ
    formula: "f_sample_size({k}, {effect.high}, {alpha}, {power})"
    remark: "The paper read it from a chart; its power is {achieved.power.high:.3f}."
  # Intervals for the means
  - id: interval.cover
    published: "yes"
    kind: statement
    location: "99% intervals"
    quantity: every interval holds its plan's steady-state profit
    formula: "min({room}, {room.above}) >= 0"
  - id: interval.nearest
    published: "I, II"
    kind: statement
    location: "99% intervals"
    quantity: the two plans whose steady-state profit is nearest a limit
    formula: "pick({plans}, sort(pick(order({room} + {room.above} - abs({room} - {room.above})), [1, 2])))"
  - id: steady.congested
    published: "I, II"
    kind: statement
    location: "99% intervals"
    quantity: the two most congested plans
    formula: "pick({plans}, sort(pick(order(-{unfinished}), [1, 2])))"
  - id: steady.worst
    published: "yes"
    kind: statement
    location: "99% intervals"
    quantity: the formula is furthest off for the two most congested plans
  - {id: steady.longer, published: "yes", kind: statement, location: "99% intervals", quantity: a longer horizon makes the formula more accurate}
  # Assumptions
  - {id: assume.variances, published: "yes", kind: statement, location: Assumptions, quantity: the plans' true variances differ}
  - id: assume.slight
    published: "yes"
    kind: statement
    location: Assumptions
    quantity: the differences between the variances are slight
    remark: "The differences are real, though: in Table II the largest variance is {variance.ratio:.2f} times the smallest, and Bartlett's test gives p = {bartlett.p:.3f}."
  - {id: assume.histograms, published: "yes", kind: statement, location: Assumptions, quantity: histograms showed profit to be about normal}
  - id: robust.variances
    published: "yes"
    kind: statement
    location: Assumptions
    quantity: "at equal sample sizes, unequal variances hardly affect the F-test"
  - {id: robust.normality, published: "yes", kind: statement, location: Assumptions, quantity: non-normal data hardly affect inference on means}
  - {id: robust.dispersion, published: "yes", kind: statement, location: Assumptions, quantity: non-normal data endanger inference on variances}
  - {id: table3.between, published: "yes", kind: statement, location: Table III, quantity: the formula for the sum of squares between plans is right}
  - {id: table3.error, published: "yes", kind: statement, location: Table III, quantity: the formula for the sum of squares for error is right}
  - {id: table3.total, published: "yes", kind: statement, location: Table III, quantity: the formula for the total sum of squares is right}
  - {id: table3.mean_squares, published: "yes", kind: statement, location: Table III, quantity: the formula for each mean square is right}
  # Table IV and the F-test
  - id: table4.ss.between
    published: "9677758"
    location: Table IV
    quantity: sum of squares between plans
    formula: "{replications} * ({k} - 1) * var({table2.mean.*})"
  - {id: table4.df.between, published: "4", kind: count, location: Table IV, quantity: degrees of freedom between plans, formula: "{k} - 1"}
  - id: table4.ms.between
    published: "2419440"
    location: Table IV
    quantity: mean square between plans
    formula: "{table4.ss.between} / {table4.df.between}"
  - id: table4.ss.error
    published: "12715825"
    location: Table IV
    quantity: sum of squares for error
    formula: "({replications} - 1) * sum({table2.sd.*}^2)"
  - id: table4.df.error
    published: "245"
    kind: count
    location: Table IV
    quantity: degrees of freedom for error
    formula: "{k} * ({replications} - 1)"
  - {id: table4.ms.error, published: "51901", location: Table IV, quantity: mean square for error, formula: "{table4.ss.error} / {table4.df.error}"}
  - id: table4.ss.total
    published: "22393583"
    location: Table IV
    quantity: sum of squares in total
    formula: "{table4.ss.between} + {table4.ss.error}"
  - id: table4.df.total
    published: "249"
    kind: count
    location: Table IV
    quantity: degrees of freedom in total
    formula: "{k} * {replications} - 1"
  - {id: f.statistic, published: "46.6", location: F-test, quantity: F, formula: "{table4.ms.between} / {table4.ms.error}"}
  - {id: f.critical, published: "2.21", location: F-test, quantity: critical value of F, formula: "f_quantile(1 - {alpha}, {k} - 1, {df})"}
  - id: f.level
    published: ".05"
    reading: at most
    kind: promise
    location: F-test
    quantity: chance that the F-test finds a difference when the means are equal
    formula: "f_sf({f.critical}, {k} - 1, {df})"
  - id: f.reject
    published: "yes"
    kind: conclusion
    location: F-test
    quantity: the plans' expected profits differ
    formula: "{f.statistic} >= {f.critical}"
  - id: f.reject_strict
    published: "yes"
    kind: conclusion
    location: F-test
    quantity: F also exceeds the critical value at the stricter level
    formula: "{f.statistic} > f_quantile(1 - {strict_alpha}, {k} - 1, {df})"
  - {id: robust.kruskal, published: "yes", kind: statement, location: F-test, quantity: Kruskal and Wallis's test is more robust than the F-test}
  - {id: crn.sharper, published: "yes", kind: statement, location: Footnote 10, quantity: common random numbers would have sharpened the analysis}
  # Tukey's comparisons
  - id: unadjusted.sinks
    published: "yes"
    kind: statement
    location: Multiple comparisons
    quantity: separate t intervals fall short of their level jointly
    formula: "{unadjusted.level} < 1 - {alpha}"
    remark: "Their joint level is {unadjusted.level:.3f}."
  - {id: tukey.pairs, published: "10", kind: count, location: Tukey's method, quantity: number of pairs, formula: "comb({k}, 2)"}
  - {id: tukey.q, published: "3.86", location: Tukey's method, quantity: studentized range q, formula: "tukey({k}, {df}, 1 - {alpha})"}
  - id: tukey.allowance
    published: "124"
    location: Tukey's method
    quantity: Tukey's allowance
    formula: "{tukey.q} * sqrt({table4.ms.error} / {replications})"
  - id: tukey.level
    published: ".95"
    kind: promise
    location: Tukey's method
    quantity: probability that all Tukey's intervals hold
    formula: "1 - tukey_sf({tukey.q}, {k}, {df})"
  - {id: contrasts.covered, published: "yes", kind: statement, location: Tukey's method, quantity: linear contrasts are covered at the same level}
  - id: contrasts.scheffe
    published: "yes"
    kind: statement
    location: Tukey's method
    quantity: Scheffé's method is the better for general contrasts
    evidence: extension
    formula: "all({contrast.*.scheffe} < {contrast.*.tukey})"
    remark: "Judged on the paper's two example contrasts, whose allowances are {contrast.1.scheffe:.0f} and {contrast.2.scheffe:.0f} by Scheffé, and {contrast.1.tukey:.0f} and {contrast.2.tukey:.0f} by Tukey."
  # Dunnett's comparisons
  - id: dunnett.d
    published: "2.16"
    location: Dunnett's method
    quantity: Dunnett's two-sided constant d
    formula: "dunnett({k}, {df}, 1 - {alpha}, sides=2)"
  - id: dunnett.allowance
    published: "98.4"
    location: Dunnett's method
    quantity: Dunnett's allowance
    formula: "{dunnett.d} * sqrt(2 * {table4.ms.error} / {replications})"
  - id: dunnett.level
    published: ".95"
    kind: promise
    location: Dunnett's method
    quantity: probability that all Dunnett's intervals hold
    formula: "1 - dunnett_sf({dunnett.d}, {k}, {df})"
  # Selection by Bechhofer, Dunnett and Sobel's procedure
  - id: bds.h
    published: "1.58"
    location: Multiple rankings
    quantity: selection constant h
    formula: "bds({k}, {df}, {pstar})"
    remark: "With it the procedure guarantees a probability of only {achieved.bds:.3f}, where {pstar:.2f} is wanted. In the example the first stage is large enough to make up for that."
  - id: bds.required
    published: "26"
    kind: size
    location: Multiple rankings
    quantity: replications that selection requires
    formula: "ceil(2 * {table4.ms.error} * ({bds.h} / {delta})^2)"
  - id: bds.total
    published: "50"
    kind: size
    location: Multiple rankings
    quantity: replications after both stages
    formula: "max({replications}, {bds.required})"
  - id: bds.enough
    published: "yes"
    kind: conclusion
    location: Multiple rankings
    quantity: no second sample is needed
    formula: "{bds.required} <= {replications}"
  - id: bds.selected
    published: "IV"
    kind: conclusion
    location: Multiple rankings
    quantity: the plan selected
    formula: "pick({plans}, argmax({table2.mean.*}))"
  - id: bds.guarantee
    published: "yes"
    kind: conclusion
    location: Multiple rankings
    quantity: "the selection is right with probability at least P*"
    formula: "{achieved.selection} >= {pstar}"
    remark: "With {bds.total} replications and the estimated variance, the probability is {achieved.selection:.3f}."
  - id: bds.several
    published: "yes"
    kind: statement
    location: Multiple rankings
    quantity: "the procedure also selects the best two or three, in order or not"
