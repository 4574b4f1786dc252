# The paper's first stage is so large that no second is needed. This pilot is small enough to need one.
title: The firm's five plans, selected in two stages from a small pilot
paper: naylor1967
model:
  builtin: firm
  parameters: {price: {published: price}, horizon: {published: horizon}}
systems: {published: plans}
best: max
procedure:
  name: bds
  delta: {published: delta}
  pstar: {published: pstar}
  pilot: 10
