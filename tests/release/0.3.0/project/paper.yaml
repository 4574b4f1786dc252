paper: {authors: Made up, year: 2026, title: A paper to audit}
claims:
  - {id: a, published: "1.1", location: T1, quantity: mean, study: finished.yaml, replications: 2, statistic: "mean({c})"}
