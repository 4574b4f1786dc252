title: Where should the firm add capacity?
model:
  builtin: firm
  parameters: {demand: 3.5, cost: 1000, price: 15, horizon: 90}
systems:
  first station: {service: [4.5, 3.6, 3.6]}
  middle station: {service: [3.6, 4.5, 3.6]}
  spread evenly: {service: [3.9, 3.9, 3.9]}
best: max
procedure: {name: mcb, delta: 20, alpha: 0.05, pilot: 50}
seed: 1
