# The whole DAG, with fewer repeats.
run: smoke
reduced: true
audit:
  repeats: 1000
guarantees:
  repeats: 500
