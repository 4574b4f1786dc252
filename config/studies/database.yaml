# A reconstruction: the paper gives no parameters. Times are in milliseconds.
title: Five database architectures, compared to within an absolute error
paper: nelson1992
model:
  builtin: database
  parameters:
    logon_interval: 1000
    session_queries: 4
    think_time: 2000
    query_types: [{share: 0.6, reads: 1}, {share: 0.3, reads: 2}, {share: 0.1, reads: 8}]
    warmup: 100 # queries
    length: 2000 # twenty times the warm-up, as the paper advises
systems:
  baseline: {processors: 1, processor_time: 90, disks: 2, disk_time: 130}
  third disk: {processors: 1, processor_time: 90, disks: 3, disk_time: 130}
  faster processor: {processors: 1, processor_time: 75, disks: 2, disk_time: 130}
  second processor: {processors: 2, processor_time: 90, disks: 2, disk_time: 130}
  second processor and third disk: {processors: 2, processor_time: 90, disks: 3, disk_time: 130}
best: min
crn: true
procedure:
  name: differences
  method: range
  absolute: {published: absolute_error}
  pilot: {published: exploratory_replications}
