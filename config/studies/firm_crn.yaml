# Footnote 10, sized for intervals as narrow as the paper's own Tukey intervals.
title: The firm's five plans under common random numbers
paper: naylor1967
model:
  builtin: firm
  parameters: {price: {published: price}, horizon: {published: horizon}}
systems: {published: plans}
best: max
crn: true
procedure:
  name: differences
  method: range
  alpha: {published: alpha}
  absolute: {published: tukey.allowance}
  pilot: 10
