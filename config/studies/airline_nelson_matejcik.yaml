title: Four reservation systems under common random numbers, selected by Nelson and Matejcik's procedure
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
crn: true
procedure:
  name: nelson_matejcik
  delta: {published: delta}
  pstar: {published: pstar}
  pilot: {published: rinott_pilot}
  batch: {published: rinott_batch}
