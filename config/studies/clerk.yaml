# A reconstruction: the paper gives the processing times and the cut-off, and the rest is our choice.
title: The licence-renewal clerk, with a quadratic metamodel under common random numbers
paper: nelson1992
model:
  builtin: clerk
  parameters:
    start_rate: 8 # applications a day
    growth: 0.6 # the daily rise of that rate
    cutoff: {published: cutoff}
    minutes_per_day: 480
grid:
  service_time: {published: service_times}
best: min
crn: true
procedure:
  name: metamodel
  factor: service_time
  degree: 2
  relative: {published: relative_error}
  pilot: {published: exploratory_replications}
