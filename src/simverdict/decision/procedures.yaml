# Every procedure that a study may name. `registry.Procedure` says what each key means.
# Unless it says otherwise, a procedure has no promise, needs equal variances, and is refused under
# common random numbers. The guarantee study runs a required setting at the first of its `examples`.

settings: # JSON schemas of the settings that several procedures take
  budget: &budget
    type: [integer, string]
    minimum: 1
    maximum: 1000000000000
    pattern: '^(?=[\d.]*[1-9])\d{1,9}(\.\d{1,9})? ?(s|secs?|seconds?|mins?|minutes?|h|hours?|d|days?)$'
    description: a number of replications, or a time such as 90 s, 10 min, 8 h or 2 days
  capped: &capped {<<: *budget, default: 1000000}
  positive: &positive {type: number, exclusiveMinimum: 0}
  share: &share {<<: *positive, exclusiveMaximum: 1}
  count: &count {type: integer, minimum: 1, maximum: 1000000}
  several: &several {<<: *count, minimum: 2}
  delta: &delta {<<: *positive, description: the smallest difference in means that matters}
  sigma: &sigma {<<: *positive, description: the known standard deviation of a replication}
  pstar: &pstar
    type: number
    minimum: 0.001
    exclusiveMaximum: 1
    maximum: 0.999999999
    description: the probability of a correct decision, such as 0.95
  alpha: &alpha {type: number, minimum: 1.0e-9, exclusiveMaximum: 0.5, default: 0.05}
  pilot: &pilot {<<: *several, default: 20}
  batch: &batch {<<: *count, default: 1}
  zone: &zone {delta: *delta, pstar: *pstar, pilot: *pilot, batch: *batch}
  adaptive: &adaptive {<<: *zone, batch: *count} # with no default, the pilot decides the batch

procedures:
  rinott:
    short_name: Rinott
    label: Rinott's two-stage selection
    method: selection.RINOTT
    most_systems: 100000
    settings: *zone
    required: [delta, pstar]
    promise: within_delta
    variances: any
  bds:
    short_name: BDS
    label: Bechhofer, Dunnett and Sobel's two-sample selection
    method: selection.BDS
    most_systems: 100000
    settings: *zone
    required: [delta, pstar]
    promise: within_delta
    variances: common
  nsgs:
    short_name: NSGS
    label: NSGS screening and selection
    method: selection.NSGS
    most_systems: 100000
    settings: *zone
    required: [delta, pstar]
    promise: best
    variances: any
  kn:
    short_name: KN
    label: Kim and Nelson's fully sequential selection
    method: sequential.KN
    most_systems: 2000
    settings: *zone
    required: [delta, pstar]
    promise: best
    variances: any
    crn: true
  kn++:
    short_name: KN++
    label: Kim and Nelson's KN++ selection
    method: sequential.KN_PLUS_PLUS
    most_systems: 2000
    settings: *adaptive
    required: [delta, pstar]
    promise: best
    variances: any
    asymptotic: true
    crn: true
    chooses_batch: true
  envelope:
    short_name: Envelope
    label: Ma and Henderson's Envelope procedure
    method: sequential.ENVELOPE
    most_systems: 100000
    settings: *adaptive
    required: [delta, pstar]
    promise: within_delta
    variances: any
    crn: true
    chooses_batch: true
    takes_bounds: true
  race:
    short_name: Race
    label: A race on paired differences
    method: racing.RACE
    most_systems: 100000
    settings: *adaptive
    required: [delta, pstar]
    promise: within_delta
    variances: any
    crn: true
    takes_bounds: true
  auto: # `decision.choice` puts one of the four above in its place
    short_name: Chosen rule
    label: The automatic choice
    method: ""
    most_systems: 100000
    settings: *adaptive
    required: [delta, pstar]
    promise: best
    variances: any
    crn: true
    takes_bounds: true
  nelson_matejcik:
    short_name: Nelson–Matejcik
    label: Nelson and Matejcik's two-stage selection
    method: selection.NELSON_MATEJCIK
    most_systems: 2000
    settings: *zone
    required: [delta, pstar]
    promise: within_delta
    variances: spherical
    crn: true
  dudewicz_dalal:
    short_name: Dudewicz–Dalal
    label: Dudewicz and Dalal's two-stage procedure
    method: selection.DUDEWICZ_DALAL
    most_systems: 100000
    settings: {<<: *zone, goal: {enum: [best, ranking], default: best}}
    required: [delta, pstar]
    promise: within_delta
    variances: any
    variants:
      - {when: {goal: ranking}, promise: order, most_systems: 100}
  bechhofer:
    short_name: Bechhofer
    label: Bechhofer's single-stage selection
    method: selection.BECHHOFER
    most_systems: 100000
    settings:
      delta: *delta
      pstar: *pstar
      sigma: *sigma
      top: {type: integer, minimum: 1, default: 1}
      ordered: {type: boolean, default: false}
      pilot: *pilot
    required: [delta, pstar, sigma]
    promise: within_delta
    variances: known
    uses_pilot: false
    variants:
      - {unless: {top: 1}, promise: best_few}
  ranking:
    short_name: Complete ranking
    label: Complete ranking of means
    method: selection.RANKING
    most_systems: 100
    settings: {delta: *delta, pstar: *pstar, sigma: *sigma, pilot: *pilot}
    required: [delta, pstar, sigma]
    promise: order
    variances: known
    under_crn: [differences]
    uses_pilot: false
  variance_ranking:
    short_name: Ranking of variances
    label: Complete ranking of variances
    method: selection.VARIANCE_RANKING
    most_systems: 100
    settings:
      ratio:
        type: number
        exclusiveMinimum: 1
        description: the smallest ratio of variances that matters
        examples: [2.0]
      pstar: *pstar
      pilot: *pilot
    required: [ratio, pstar]
    promise: variance_order
    variances: any
    under_crn: [differences]
    uses_pilot: false
  anova:
    short_name: Tukey, n by power
    label: Analysis of variance with multiple comparisons
    method: comparisons.ANOVA
    most_systems: 200
    settings:
      alpha: *alpha
      power: {<<: *share, default: 0.9}
      delta: *delta
      effects: {type: array, items: {type: number}}
      control: {type: string}
      pilot: *pilot
      batch: *batch
    one_of: [delta, effects]
    promise: intervals
    variances: common
    under_crn: [differences]
  mcb:
    short_name: MCB, n from a pilot
    label: Multiple comparisons with the best
    method: comparisons.MCB
    most_systems: 100000
    settings:
      alpha: *alpha
      delta: *delta
      pilot: *pilot
      batch: *batch
      batches: *several
      rebatch: {type: boolean, default: false}
    required: [delta]
    promise: with_best
    variances: common
    under_crn: [nelson_matejcik]
  interactive:
    short_name: Interactive analysis
    label: Interactive analysis
    method: interactive.INTERACTIVE
    most_systems: 100000
    settings:
      delta: *delta
      pilot: *pilot
      batch: *batch
      runs:
        type: array
        minItems: 1
        maxItems: 100
        items:
          type: object
          additionalProperties: false
          required: [systems, macro, micro]
          properties:
            systems: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
            macro: *several
            micro: *count
    required: [delta]
    variances: any
    crn: true
  differences:
    short_name: Differences, n from a pilot
    label: Differences to a stated error
    method: comparisons.DIFFERENCES
    most_systems: 200
    settings:
      method: {enum: [paired, bonferroni, range], default: bonferroni}
      alpha: *alpha
      absolute: *positive
      relative: *positive
      control: {type: string}
      pilot: *pilot
      batch: *batch
    one_of: [absolute, relative]
    promise: intervals
    variances: any
    crn: true
    variants:
      - {when: {method: range}, variances: spherical}
      - {unless: {control: null}, method: comparisons.WITH_CONTROL, most_systems: 100000}
  precision:
    short_name: Precision
    label: Estimation to a stated error
    method: estimation.PRECISION
    most_systems: 100000
    settings:
      alpha: *alpha
      absolute: {<<: *positive, type: [number, array], items: *positive}
      relative: {<<: *share, type: [number, array], items: *share}
      quantile: *share
      pilot: {<<: *pilot, minimum: 10}
      budget: *capped
    one_of: [absolute, relative]
    goal: estimate
    takes_bounds: true
    promise: intervals
    variances: any
    crn: true
    uses_pilot: false
  constrained:
    short_name: Envelope with targets
    label: The best that meets the targets
    method: targets.SEARCH
    most_systems: 100000
    settings: {<<: *adaptive, budget: *capped}
    required: [delta, pstar]
    goal: targets
    takes_bounds: true
    promise: targets
    variances: any
    crn: true
    uses_pilot: false
  metamodel:
    short_name: Metamodel, n from a pilot
    label: A polynomial metamodel
    method: comparisons.METAMODEL
    most_systems: 2000
    settings:
      factor: {type: string, description: the parameter that the response is fitted against}
      degree: {type: integer, minimum: 1, maximum: 5, default: 1}
      alpha: *alpha
      absolute: *positive
      relative: *positive
      pilot: *pilot
    required: [factor]
    one_of: [absolute, relative]
    promise: intervals
    variances: any
    crn: true
