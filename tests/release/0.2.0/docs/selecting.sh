cat > shop.py <<'PY'
def simulate(rng, order):
    demand = rng.poisson(20, size=10)
    return (3 * demand.clip(max=order) - order).mean()
PY
cat > shop.yaml <<'YAML'
model: {python: "shop.py:simulate"}
grid: {order: [18, 20, 22, 24, 26]}
measure: profit
best: max
procedure: {delta: 0.25, pstar: 0.95}
YAML
simverdict run shop.yaml --out shop

sed 's/pstar: 0.95/pstar: 0.95, budget: 500/' shop.yaml > tight.yaml
simverdict run tight.yaml --out tight
