"""Claims and verdicts. One module a paper says how its numbers are regenerated."""
