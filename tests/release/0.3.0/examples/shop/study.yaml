model: {python: "shop.py:simulate"}
grid: {order: [18, 20, 22, 24, 26]}
measure: profit
best: max
procedure: {delta: 0.25, pstar: 0.95}
