"""simforest on Spark. The Rust core runs in the executors, and no data passes through the driver.

Paths must be on a file system that the driver and all executors share.
"""

from ._graph import index_graph
from ._join import pairs
from ._related import related

__all__ = ["index_graph", "pairs", "related"]
