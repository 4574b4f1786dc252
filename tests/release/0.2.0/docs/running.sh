cat > queue_model.py <<'EOF'
def simulate(rng, service, customers=100):
    wait = total = 0.0
    for _ in range(customers):
        wait = max(wait + rng.exponential(service) - rng.exponential(1.0), 0.0)
        total += wait
    return total / customers
EOF
cat > study.yaml <<'EOF'
model: {python: "queue_model.py:simulate"}
systems:
  old machine: {service: 0.7}
  new machine: {service: 0.6}
best: min
procedure: {name: kn, delta: 0.1, pstar: 0.95, pilot: 20, batch: 10}
seed: 1
EOF
simverdict run study.yaml --out queue
simverdict replay study.yaml --system "new machine" --replication 7

simverdict clean queue        # the previous result, and replications of other versions, seeds and systems
simverdict clean queue --all  # every stored replication; the result's own files stay
