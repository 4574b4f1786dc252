# The paper gives no variances. These are ours: each is just over 1.6 times the one before.
title: Five air routes, ranked by the variance of flight time
paper: bishop1978
model:
  builtin: normal
  parameters: {mean: 5}
systems:
  Route 1: {sd: 0.300}
  Route 2: {sd: 0.380}
  Route 3: {sd: 0.481}
  Route 4: {sd: 0.609}
  Route 5: {sd: 0.771}
best: min
procedure:
  name: variance_ranking
  ratio: {published: ratio}
  pstar: {published: pstar}
  pilot: 10
