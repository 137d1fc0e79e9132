"""What is most like this? Similarity search on data far larger than memory."""

from . import _core
from ._build import extend, index_graph, index_series, index_text, index_vectors, merge
from ._errors import (
    DamagedError,
    IndexExistsError,
    InputError,
    NotAnIndexError,
    SettingError,
    SimforestError,
    UnknownItemError,
)
from ._index import Index, open
from ._results import Hit, Hits, Reads, Score, Table
from ._update import UpdateSummary, update

__version__ = _core.VERSION

__all__ = [
    "DamagedError",
    "Hit",
    "Hits",
    "Index",
    "IndexExistsError",
    "InputError",
    "NotAnIndexError",
    "Reads",
    "Score",
    "SettingError",
    "SimforestError",
    "Table",
    "UnknownItemError",
    "UpdateSummary",
    "extend",
    "index_graph",
    "index_series",
    "index_text",
    "index_vectors",
    "merge",
    "open",
    "update",
]
