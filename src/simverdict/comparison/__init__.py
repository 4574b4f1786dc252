"""From an analyst's own results to a decision."""
