"""From `Results` to findings: what the values show, whatever their source and the question.

`diagnosis.diagnose` runs every test. What a finding does to an answer is for `decision.policy`.
Nothing is imported here, so that the tests which need no SciPy load quickly.
"""
