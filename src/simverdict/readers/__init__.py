"""Users' files and frames, as they come, to one sample of values for each system.

Each step settles what the data show and refuses what they leave open:

1. A source becomes a `table`: `decoding`, `delimited` and `body`, `workbooks` or `memory`.
   `header` finds where the table starts.
2. `cleaning` drops the rows that are not replications.
3. `roles` and `layouts` say which column is which; `long` and `wide` split the `values` by system.
4. `samples` gathers the sources, drops what is missing, and lines up the blocks.
"""

from simverdict.readers.choices import Choices
from simverdict.readers.memory import label
from simverdict.readers.samples import Samples
from simverdict.readers.sources import read

__all__ = ["Choices", "Samples", "label", "read"]
