"""Users' files and frames, as they come, to one sample of values for each system.

A source becomes a `Table` (`decoding`, `delimited`, `workbooks`, `memory`, with `header`), loses
the rows that are not data (`cleaning`), and is split by system (`roles`, `layouts`, `long`,
`wide`, `values`, `samples`).
Each step settles what the data show and refuses what they leave open.
"""

from simverdict.readers.choices import Choices
from simverdict.readers.memory import label
from simverdict.readers.samples import Samples
from simverdict.readers.sources import read

__all__ = ["Choices", "Samples", "label", "read"]
