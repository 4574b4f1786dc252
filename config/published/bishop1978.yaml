paper:
  authors: Bishop
  year: 1978
  title: Designing simulation experiments to completely rank alternatives
  venue: Proceedings of the 1978 Winter Simulation Conference
  scan: true
inputs:
  routes: # the sample means of section II, in hours
    Route 1: {mean: 4.5}
    Route 2: {mean: 4.3}
    Route 3: {mean: 6.1}
    Route 4: {mean: 5.2}
    Route 5: {mean: 4.0}
  sigma: 0.50
  delta: 0.25
  pstar: 0.90
  ratio: 1.6
  monte_carlo_replications: 20000
terms:
  - {id: k, formula: "count({routes})"}
  - {id: ranked, formula: "bechhofer_probability({delta} * sqrt(printed({means.size})) / {sigma}, {k}, top={k} - 1, ordered=true)"}
  - {id: ranked.fewer, formula: "bechhofer_probability({delta} * sqrt(printed({means.size}) - 1) / {sigma}, {k}, top={k} - 1, ordered=true)"}
  - {id: variances.achieved, formula: "variance_ranking_probability({k}, {ratio}, {variances.df})"}
  - {id: variances.next, formula: "variance_ranking_probability({k}, {ratio}, {variances.df} + 1)"}
  - {id: variances.errors, formula: "abs({pstar} - {variances.achieved}) / sqrt({pstar} * (1 - {pstar}) / {monte_carlo_replications})"}
causes:
  - {location: §III.A, instead: {"ranking({k}, {pstar})": "round(ranking({k}, {pstar}), 1)"}, text: Rounding the exact value to one decimal gives the published one.}
claims:
  # The ordering rule
  - {id: order.mean.1, published: "4.0", location: §II, quantity: sample mean of rank 1, formula: "pick(sort({routes.*.mean}), 1)"}
  - {id: order.mean.2, published: "4.3", location: §II, quantity: sample mean of rank 2, formula: "pick(sort({routes.*.mean}), 2)"}
  - {id: order.mean.3, published: "4.5", location: §II, quantity: sample mean of rank 3, formula: "pick(sort({routes.*.mean}), 3)"}
  - {id: order.mean.4, published: "5.2", location: §II, quantity: sample mean of rank 4, formula: "pick(sort({routes.*.mean}), 4)"}
  - {id: order.mean.5, published: "6.1", location: §II, quantity: sample mean of rank 5, formula: "pick(sort({routes.*.mean}), 5)"}
  - id: order.routes
    published: "5, 2, 1, 4, 3"
    kind: conclusion
    location: §II
    quantity: the routes from best to worst
    formula: "order({routes.*.mean})"
  - {id: order.closer, published: "yes", kind: statement, location: §II, quantity: correct ranking grows less likely as the means move closer}
  - id: order.least_favourable
    published: "yes"
    kind: statement
    location: §II
    quantity: "equal gaps of δ* are the least favourable configuration"
  # Ranking means
  - {id: means.lambda, published: "2.80", reading: about, location: §III.A, quantity: ranking constant λ, formula: "ranking({k}, {pstar})"}
  - {id: means.formula, published: "31.36", location: §III.A, quantity: "(λσ/δ*)²", formula: "({means.lambda} * {sigma} / {delta})^2"}
  - id: means.size
    published: "32"
    kind: size
    location: §III.A
    quantity: flights a route to rank the means
    formula: "ceil({means.formula})"
    remark: "The probability of correct ranking is {ranked:.4f} with the printed number of flights, and {ranked.fewer:.4f} with one fewer."
  - id: means.guarantee
    published: "yes"
    kind: conclusion
    location: §III.A
    quantity: "that many flights rank the means with probability at least P*"
    formula: "{ranked} >= {pstar}"
  # Ranking variances
  - {id: variances.bound, published: "yes", kind: statement, location: §III.B, quantity: the probability at equal ratios is a lower bound}
  - id: variances.df
    published: "70"
    kind: size
    location: §III.B
    quantity: degrees of freedom to rank the variances
    formula: "variance_ranking_df({k}, {ratio}, {pstar})"
    remark: "The paper takes it from a published table that was made by Monte Carlo. The probability of correct ranking is {variances.achieved:.4f} at the printed value, and {variances.next:.4f} at one more. The first is {variances.errors:.2f} standard errors from P* in a Monte Carlo experiment of the paper's size."
  - id: variances.size
    published: "71"
    kind: size
    location: §III.B
    quantity: flights a route to rank the variances
    formula: "{variances.df} + 1"
  - id: variances.probability
    published: ".90"
    kind: promise
    location: §III.B
    quantity: probability of ranking the variances with that many flights
    formula: "variance_ranking_probability({k}, {ratio}, {variances.df})"
  # The Monte Carlo experiment
  - id: monte_carlo.sd
    published: ".0035"
    location: §IV
    quantity: largest standard deviation of an estimated probability
    formula: "sqrt(0.25 / {monte_carlo_replications})"
