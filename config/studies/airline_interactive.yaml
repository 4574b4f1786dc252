title: Four reservation systems, by the runs in the paper's log
paper: goldsman1991
model:
  builtin: airline
  parameters: {repair_time: 60} # minutes; our choice, as the paper gives none
systems: {"1": {}, "2": {}, "3": {}, "4": {}}
calibrate:
  parameter: failure_rate
  means:
    "1": {published: table3.mean.1}
    "2": {published: table3.mean.2}
    "3": {published: table3.mean.3}
    "4": {published: table3.mean.4}
best: max
procedure:
  name: interactive
  delta: {published: delta}
  pilot: {published: debug_macro}
  batch: {published: debug_micro}
  runs: {published: runs}
