"""The types of the keywords that several functions share. They are the command's flags.

A type checker must be able to read these, so they are written out. `tests/test_options.py` holds
`Scoring`, `Asking`, `Recommending` and `Measure` to the library's own declarations.
"""

from collections.abc import Iterable
from os import PathLike
from typing import Literal, TypedDict

from ._progress import Progress
from ._results import Name

Path = str | PathLike[str]
Measure = Literal[
    "simrank",
    "psimrank",
    "xjaccard",
    "affinity",
    "pagerank",
    "common",
    "jaccard",
    "overlap",
    "cosine",
    "adamic-adar",
    "resource-allocation",
]
Links = Literal["in", "out", "both"]
Probe = Literal["plain", "random-query", "distance-query", "random-both", "distance-both", "radius"]


class Scoring(TypedDict, total=False):
    """The query options that say how scores are worked out."""

    measure: Measure
    links: Links
    use_weights: bool
    decay: float
    length: int
    samples: int
    refine: bool
    effort: float
    exact: bool
    lsh: bool
    negative: bool
    min_score: float
    threads: int


class Asking(Scoring, total=False):
    """The query options of a method that lists hits, which can be filtered."""

    among: Iterable[Name]
    prefix: str
    exclude: Iterable[Name]


class Recommending(Asking, total=False):
    """The query options of a method that recommends."""

    keep_linked: bool


class JobOptions(TypedDict, total=False):
    """How a job reads its input, and what it may use of the machine."""

    memory: int | str
    threads: int
    tmp: Path
    progress: Progress
    input_format: str
    encoding: str
    separator: str
    decimal: str
    header: bool
    comments: bool
    skip_lines: int
    skip_bad_lines: bool
    member: str
    sheet: str


class Building(JobOptions, total=False):
    """The keywords of every build."""

    seed: int
    force: bool


class Tuning(Building, total=False):
    """The keywords that vectors and series share, most of which tune their tables."""

    threshold: float
    recall: float
    key_bits: int
    tables: int
    probe: Probe
    flips: int
    item: Name


class GraphOptions(Building, total=False):
    """The keywords of `index_graph`."""

    measure: Measure | Iterable[Measure]
    links: Links
    order: Literal["auto", "names", "links"]
    samples: int
    length: int
    store_links: bool
    names: Path | Iterable[Path]
    only: Path
    shard: tuple[int, int]
    source: Name
    target: Name
    weighted: bool
    weight: Name
    weight_scale: Literal["linear", "log"]
    labels: bool
    two_sided: bool
    split: str


class VectorsOptions(Tuning, total=False):
    """The keywords of `index_vectors`."""

    tf_idf: bool
    min_features: int
    feature: Name
    weight: Name
    text: Name
    tokens: Literal["words", "chars"]
    names: Iterable[Name]


class Timing(TypedDict, total=False):
    """Where the rows of series have their times and counts, and how a time is written."""

    time: Name
    count: Name
    time_format: str


class SeriesOptions(Tuning, Timing, total=False):
    """The keywords of `index_series`."""

    unit: Name
    timezone: str
    where: dict[str, Name | list[Name]]
    raw: bool
    missing: Literal["zero", "skip"]
    min_overlap: int
    names: Iterable[Name]
    min_count: float
    min_units: int
    sketch_bits: int
    sketch_only: bool
    keep_sums: bool


class TextOptions(Building, total=False):
    """The keywords of `index_text`."""

    dimensions: int
    epsilon: float
    confidence: float
    window: int
    min_count: int
    weighting: Literal["ppmi", "count"]
    distribution: Literal["dense", "achlioptas", "ternary"]
    variant: Literal["plain", "directional", "permuted", "reflective"]
    stop_words: Iterable[str]
    stop_top: int
    phrases: bool
    lines: bool
    spaced: bool
    keep_counts: bool


class ExtendOptions(JobOptions, Timing, total=False):
    """The keywords of `extend`."""

    item: Name


class UpdateOptions(JobOptions, total=False):
    """The keywords of `update`. They say how to read the data, as they do for a build."""

    names: Path | Iterable[Path] | Iterable[Name]
    source: Name
    target: Name
    weight: Name
    labels: bool
    two_sided: bool
    split: str
    item: Name
    feature: Name
    text: Name
