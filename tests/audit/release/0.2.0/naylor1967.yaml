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
    text: "It is the value for {k} and ∞ degrees of freedom, not {table4.df.between} and {df}."
  - {location: Tukey's method, instead: {"tukey({k}, {df}": "tukey({k}, inf"}, text: It is the value for ∞ degrees of freedom.}
  - location: Dunnett's method
    instead: {"{df}": "inf", "sides=2": "sides=1"}
    text: "It is the one-sided constant for ∞ degrees of freedom, used in two-sided intervals."
  - {location: Multiple rankings, instead: {"bds({k}": "bds(3"}, text: "It is the value for 3 systems, not {k}."}
claims:
  # Table I
  - id: table1.profit.I
    published: "2918.64"
    location: Tables I and II
    quantity: steady-state profit of plan I
    formula: "{price} * ({plans.I.demand} * {horizon} - sum({plans.I.demand} / ({plans.I.service} - {plans.I.demand}))) - {plans.I.cost}"
  - id: table1.profit.II
    published: "2918.64"
    location: Tables I and II
    quantity: steady-state profit of plan II
    formula: "{price} * ({plans.II.demand} * {horizon} - sum({plans.II.demand} / ({plans.II.service} - {plans.II.demand}))) - {plans.II.cost}"
  - id: table1.profit.III
    published: "2704.00"
    location: Tables I and II
    quantity: steady-state profit of plan III
    formula: "{price} * ({plans.III.demand} * {horizon} - sum({plans.III.demand} / ({plans.III.service} - {plans.III.demand}))) - {plans.III.cost}"
  - id: table1.profit.IV
    published: "3285.00"
    location: Tables I and II
    quantity: steady-state profit of plan IV
    formula: "{price} * ({plans.IV.demand} * {horizon} - sum({plans.IV.demand} / ({plans.IV.service} - {plans.IV.demand}))) - {plans.IV.cost}"
  - id: table1.profit.V
    published: "3147.50"
    location: Tables I and II
    quantity: steady-state profit of plan V
    formula: "{price} * ({plans.V.demand} * {horizon} - sum({plans.V.demand} / ({plans.V.service} - {plans.V.demand}))) - {plans.V.cost}"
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
  - id: interval.lower.I
    published: "2912"
    location: "99% intervals"
    quantity: lower limit for plan I
    formula: "{table2.mean.I} - {z} * {table2.sd.I} / sqrt({replications})"
  - id: interval.upper.I
    published: "3040"
    location: "99% intervals"
    quantity: upper limit for plan I
    formula: "{table2.mean.I} + {z} * {table2.sd.I} / sqrt({replications})"
  - id: interval.lower.II
    published: "2918"
    location: "99% intervals"
    quantity: lower limit for plan II
    formula: "{table2.mean.II} - {z} * {table2.sd.II} / sqrt({replications})"
  - id: interval.upper.II
    published: "3065"
    location: "99% intervals"
    quantity: upper limit for plan II
    formula: "{table2.mean.II} + {z} * {table2.sd.II} / sqrt({replications})"
  - id: interval.lower.III
    published: "2584"
    location: "99% intervals"
    quantity: lower limit for plan III
    formula: "{table2.mean.III} - {z} * {table2.sd.III} / sqrt({replications})"
  - id: interval.upper.III
    published: "2766"
    location: "99% intervals"
    quantity: upper limit for plan III
    formula: "{table2.mean.III} + {z} * {table2.sd.III} / sqrt({replications})"
  - id: interval.lower.IV
    published: "3185"
    location: "99% intervals"
    quantity: lower limit for plan IV
    formula: "{table2.mean.IV} - {z} * {table2.sd.IV} / sqrt({replications})"
  - id: interval.upper.IV
    published: "3345"
    location: "99% intervals"
    quantity: upper limit for plan IV
    formula: "{table2.mean.IV} + {z} * {table2.sd.IV} / sqrt({replications})"
  - id: interval.lower.V
    published: "3031"
    location: "99% intervals"
    quantity: lower limit for plan V
    formula: "{table2.mean.V} - {z} * {table2.sd.V} / sqrt({replications})"
  - id: interval.upper.V
    published: "3233"
    location: "99% intervals"
    quantity: upper limit for plan V
    formula: "{table2.mean.V} + {z} * {table2.sd.V} / sqrt({replications})"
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
    evidence: extension
    formula: "{bartlett.p} >= {alpha}"
    remark: "Taking “slight” to mean that Bartlett's test cannot see them: on Table II it gives {bartlett:.2f} (p = {bartlett.p:.3f}), and the largest variance is {variance.ratio:.2f} times the smallest."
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
    quantity: chance that the F-test rejects equal means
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
  # Tukey's comparisons and Table V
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
  - {id: table5.diff.I-II, published: "-15.9", location: Table V, quantity: plan I − plan II, formula: "{table2.mean.I} - {table2.mean.II}"}
  - {id: table5.diff.I-III, published: "301.2", location: Table V, quantity: plan I − plan III, formula: "{table2.mean.I} - {table2.mean.III}"}
  - {id: table5.diff.I-IV, published: "-288.9", location: Table V, quantity: plan I − plan IV, formula: "{table2.mean.I} - {table2.mean.IV}"}
  - {id: table5.diff.I-V, published: "-155.5", location: Table V, quantity: plan I − plan V, formula: "{table2.mean.I} - {table2.mean.V}"}
  - {id: table5.diff.II-III, published: "317.1", location: Table V, quantity: plan II − plan III, formula: "{table2.mean.II} - {table2.mean.III}"}
  - {id: table5.diff.II-IV, published: "-273.0", location: Table V, quantity: plan II − plan IV, formula: "{table2.mean.II} - {table2.mean.IV}"}
  - {id: table5.diff.II-V, published: "-139.6", location: Table V, quantity: plan II − plan V, formula: "{table2.mean.II} - {table2.mean.V}"}
  - {id: table5.diff.III-IV, published: "-590.1", location: Table V, quantity: plan III − plan IV, formula: "{table2.mean.III} - {table2.mean.IV}"}
  - {id: table5.diff.III-V, published: "-456.7", location: Table V, quantity: plan III − plan V, formula: "{table2.mean.III} - {table2.mean.V}"}
  - {id: table5.diff.IV-V, published: "-133.4", location: Table V, quantity: plan IV − plan V, formula: "{table2.mean.IV} - {table2.mean.V}"}
  - id: table5.star.I-II
    published: "no star"
    kind: conclusion
    location: Table V
    quantity: significance of plan I − plan II
    formula: '"*" if abs({table5.diff.I-II}) > {tukey.allowance} else "no star"'
  - id: table5.star.I-III
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan I − plan III
    formula: '"*" if abs({table5.diff.I-III}) > {tukey.allowance} else "no star"'
  - id: table5.star.I-IV
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan I − plan IV
    formula: '"*" if abs({table5.diff.I-IV}) > {tukey.allowance} else "no star"'
  - id: table5.star.I-V
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan I − plan V
    formula: '"*" if abs({table5.diff.I-V}) > {tukey.allowance} else "no star"'
  - id: table5.star.II-III
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan II − plan III
    formula: '"*" if abs({table5.diff.II-III}) > {tukey.allowance} else "no star"'
  - id: table5.star.II-IV
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan II − plan IV
    formula: '"*" if abs({table5.diff.II-IV}) > {tukey.allowance} else "no star"'
  - id: table5.star.II-V
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan II − plan V
    formula: '"*" if abs({table5.diff.II-V}) > {tukey.allowance} else "no star"'
  - id: table5.star.III-IV
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan III − plan IV
    formula: '"*" if abs({table5.diff.III-IV}) > {tukey.allowance} else "no star"'
  - id: table5.star.III-V
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan III − plan V
    formula: '"*" if abs({table5.diff.III-V}) > {tukey.allowance} else "no star"'
  - id: table5.star.IV-V
    published: "*"
    kind: conclusion
    location: Table V
    quantity: significance of plan IV − plan V
    formula: '"*" if abs({table5.diff.IV-V}) > {tukey.allowance} else "no star"'
  - {id: contrasts.covered, published: "yes", kind: statement, location: Tukey's method, quantity: linear contrasts are covered at the same level}
  - id: contrasts.scheffe
    published: "yes"
    kind: statement
    location: Tukey's method
    quantity: Scheffé's method is the better for general contrasts
    evidence: extension
    formula: "all({contrast.*.scheffe} < {contrast.*.tukey})"
    remark: "Judged on the paper's two example contrasts, whose allowances are {contrast.1.scheffe:.0f} and {contrast.2.scheffe:.0f} by Scheffé, and {contrast.1.tukey:.0f} and {contrast.2.tukey:.0f} by Tukey."
  # Dunnett's comparisons and Table VI
  - id: dunnett.d
    published: "2.16"
    location: Dunnett's method
    quantity: Dunnett's two-sided d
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
  - {id: table6.diff.II, published: "15.9", location: Table VI, quantity: plan II − control, formula: "{table2.mean.II} - {table2.mean.I}"}
  - {id: table6.diff.III, published: "-301.2", location: Table VI, quantity: plan III − control, formula: "{table2.mean.III} - {table2.mean.I}"}
  - {id: table6.diff.IV, published: "288.9", location: Table VI, quantity: plan IV − control, formula: "{table2.mean.IV} - {table2.mean.I}"}
  - {id: table6.diff.V, published: "155.5", location: Table VI, quantity: plan V − control, formula: "{table2.mean.V} - {table2.mean.I}"}
  - id: table6.star.II
    published: "no star"
    kind: conclusion
    location: Table VI
    quantity: significance of plan II − control
    formula: '"*" if abs({table6.diff.II}) > {dunnett.allowance} else "no star"'
  - id: table6.star.III
    published: "no star"
    kind: conclusion
    location: Table VI
    quantity: significance of plan III − control
    formula: '"*" if abs({table6.diff.III}) > {dunnett.allowance} else "no star"'
    remark: "The difference is {table6.diff.III}, against the paper's own allowance of {dunnett.allowance}."
  - id: table6.star.IV
    published: "*"
    kind: conclusion
    location: Table VI
    quantity: significance of plan IV − control
    formula: '"*" if abs({table6.diff.IV}) > {dunnett.allowance} else "no star"'
  - id: table6.star.V
    published: "*"
    kind: conclusion
    location: Table VI
    quantity: significance of plan V − control
    formula: '"*" if abs({table6.diff.V}) > {dunnett.allowance} else "no star"'
  # Selection by Bechhofer, Dunnett and Sobel's procedure
  - id: bds.h
    published: "1.58"
    location: Multiple rankings
    quantity: selection constant h
    formula: "bds({k}, {df}, {pstar})"
    remark: "With it the procedure guarantees only {achieved.bds:.3f}, where {pstar} is wanted. In the example the first stage is large enough to make up for that."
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
