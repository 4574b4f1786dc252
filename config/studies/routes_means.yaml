# The paper's illustrative sample means serve as the true means.
title: Five air routes, ranked by mean flight time
paper: bishop1978
model:
  builtin: normal
  parameters: {sd: {published: sigma}}
systems: {published: routes}
best: min
procedure:
  name: ranking
  delta: {published: delta}
  sigma: {published: sigma}
  pstar: {published: pstar}
  pilot: 10
