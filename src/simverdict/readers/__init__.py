"""Users' files and frames, as they come, to the replications of each system.

Each step settles what the data show and refuses what they leave open:

1. `sources` and `opening` make a table of each file or object: by a tool's module in `formats`, or
   by `tables`, `workbooks` or `memory`.
2. `columns` says which column is which, where no format does, and splits the values into `samples`.
3. `replications` reduces each run to one value, joins the sources and lines up the blocks.
   `series` keeps the rows of each run instead.

Whether the values can be trusted is for `diagnostics`.
"""

from simverdict.readers.choices import Choices, Purpose, UnsettledError
from simverdict.readers.memory import choose, label
from simverdict.readers.reading import read, read_series

__all__ = ["Choices", "Purpose", "UnsettledError", "choose", "label", "read", "read_series"]
