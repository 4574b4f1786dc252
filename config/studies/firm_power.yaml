# The paper guesses σ. Here a pilot estimates it.
title: The firm's five plans, sized by the power of the F-test
paper: naylor1967
model:
  builtin: firm
  parameters: {price: {published: price}, horizon: {published: horizon}}
systems: {published: plans}
best: max
procedure:
  name: anova
  alpha: {published: alpha}
  power: {published: power}
  effects: {published: effects}
  control: {published: control}
  pilot: 10
