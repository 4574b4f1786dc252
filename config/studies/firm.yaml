title: The firm's five plans, selected by Bechhofer, Dunnett and Sobel's procedure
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
  pilot: {published: replications}
