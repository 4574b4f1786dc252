# A reconstruction: the comment gives the factors and the run length, and the rest is our choice.
title: A job shop's sixty settings, screened and selected by mean time in system
paper: naylor1970
model:
  builtin: jobshop
  parameters:
    machines: [2, 2] # two centres of two machines
    utilisation: 0.9 # of labour, at every labour size
    operations: 2 # a job, on average
    operation_time: 1 # the unit of time
    warmup: 2000
    jobs: {published: jobs}
    subsamples: {published: subsamples}
grid:
  labour: [1, 2, 3, 4]
  discipline: [fcfs, fifs, sot]
  rule: [longest_wait, oldest_job, shortest_operation, longest_queue, random]
best: min
procedure: {name: nsgs, delta: 0.25, pstar: 0.90, pilot: 6}
