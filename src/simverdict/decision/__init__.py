"""From `Results` and a `Question` to a typed plan or answer, for a file and a simulator alike.

`registry` declares the procedures, `methods` carries them out, and `policy` says what each finding
does to the answer. `stages` joins the three. The sentences are written afterwards, by `report`.
Nothing is imported here, so that a study can be checked against the registry without SciPy.
"""
