"""An open index, and the methods that ask it.

The native module knows items only by their names as strings. This one turns Python's values into
names, and the columns that come back into hits and tables.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import SettingError
from ._frames import Frame
from ._inputs import cell, is_frame, is_instance_of, name
from ._items import is_sparse_matrix, weights_of_sparse_row
from ._options import Asking, Links, Path, Recommending, Scoring
from ._progress import Progress, Watcher, logger
from ._results import Hit, Hits, Name, Reads, Score, Table

if TYPE_CHECKING:
    from typing_extensions import Unpack

Unknown = Literal["raise", "skip"]
"""What a batch does about an item that the index lacks."""

Seeds = Name | Iterable[Name] | Mapping[Any, float]
"""What to recommend for: one item, several of equal weight, or weights by item."""

MAX_UNINTERRUPTED_EFFORT = 10
"""Up to this effort, a query ends too soon to be worth a thread. It is a rule of thumb."""

INT64_RANGE = range(-(2**63), 2**63)


def names_of(items: Iterable[object], keyword: str) -> list[str]:
    """Gives the name of each item. A string or a frame is refused, because going through it would
    give its letters or its titles."""
    if isinstance(items, str):
        raise SettingError(f"{keyword}: give a list of items, not one string")
    if is_frame(items):
        raise SettingError(f"{keyword}: give one column, not a frame")
    return [name(item) for item in items]


def settings_of(options: Mapping[str, Any], top: int) -> dict[str, Any]:
    """Gives the settings of a query that lists hits, with names for the items of its filters."""
    settings = {**options, "top": top}
    for keyword in ("among", "exclude"):
        if options.get(keyword) is not None:
            settings[keyword] = names_of(options[keyword], keyword)
    return settings


def weighted_names_of(seeds: Seeds) -> list[tuple[str, float]]:
    """Gives the name of each seed with its weight, which is 1 unless the seeds are a mapping."""
    if isinstance(seeds, Mapping):
        return [(name(seed), weight_of(seed, weight)) for seed, weight in seeds.items()]
    if isinstance(seeds, Iterable) and not isinstance(seeds, str | bytes):
        return [(text, 1.0) for text in names_of(seeds, "seeds")]
    return [(name(seeds), 1.0)]


def weight_of(seed: object, weight: Any) -> float:
    """Converts the weight of a seed to a float. The native module checks its range."""
    try:
        return float(weight)
    except (TypeError, ValueError, OverflowError):
        quoted = json.dumps(name(seed), ensure_ascii=False)
        raise SettingError(f"seeds: {quoted} has the weight {weight!r}; give a number") from None


def watcher_for(options: Mapping[str, Any]) -> Watcher | None:
    """Gives a watcher if the query may take long. It then gets a thread, so Ctrl-C can end it."""
    effort = options.get("effort") or 1
    if options.get("exact") or effort > MAX_UNINTERRUPTED_EFFORT:
        return Watcher()
    return None


def skips_unknown(unknown: str) -> bool:
    """Checks the keyword `unknown`, and says whether it asks to skip."""
    if unknown not in ("raise", "skip"):
        raise SettingError("unknown: choose from raise, skip")
    return unknown == "skip"


def floats_of(column: bytes) -> NDArray[np.float64]:
    """Reads a column of the native module into an array that the caller may change."""
    return np.frombuffer(column, np.float64).copy()


def warn_if_stale(is_stale: bool) -> None:
    """Logs that a table of answers leans on old fingerprints, if it does."""
    if is_stale:
        logger.warning(
            "these answers lean on fingerprints that are older than the updates; "
            "update(path, compact=True) renews them"
        )


class Index:
    """An open index. Its files are mapped, not loaded, and any number of threads may ask at once.
    A pickled one opens the same path again.

    If every name is an integer, items come back as integers; `integers=False` keeps them strings.
    """

    def __init__(self, path: Path, integers: bool = True) -> None:
        self.path = os.path.abspath(path)
        self._core = _core.Index(self.path)
        self._integers = (
            integers and self.info()["kind"] != "text" and self._core.has_only_integers()
        )
        self._has_named_better_measure = False

    def __reduce__(self) -> tuple[type[Index], tuple[str, bool]]:
        return Index, (self.path, self._integers)

    def __fspath__(self) -> str:
        return self.path

    def __repr__(self) -> str:
        return f"<simforest.Index {self.path!r}: {self.info()['kind']}, {len(self):,} items>"

    def __len__(self) -> int:
        return self._core.item_count()

    def __contains__(self, item: object) -> bool:
        return self._core.contains(name(item))

    def __iter__(self) -> Iterator[Name]:
        """The items that can be asked about. Their names are read into memory first."""
        return map(self._item, self._core.items(Watcher()))

    def _item(self, text: str) -> Name:
        """Gives the item that has this name: an integer if all are, and else the name."""
        return int(text) if self._integers else text

    def _array(self, names: list[str]) -> NDArray[Any]:
        """Gives the items with these names as an array: of int64 if they fit, else of objects."""
        items = [self._item(text) for text in names]
        fits = self._integers and all(int(item) in INT64_RANGE for item in items)
        return np.array(items, np.int64 if fits else object)

    def _hits(self, columns: _core.HitColumns) -> Hits:
        """Makes the hits of one query from the native module's columns."""
        items = map(self._item, columns["names"])
        hits = map(Hit, items, columns["scores"], columns["errors"])
        self._name_better_measure(columns["better_measure"])
        return Hits(
            hits,
            columns["basis"],
            columns["cut_short"],
            why_empty=columns["why_empty"],
            better_measure=columns["better_measure"],
            reads=Reads(columns["rounds"], columns["requests"], columns["bytes"]),
            stale=columns["stale"],
        )

    def _name_better_measure(self, measure: str | None) -> None:
        """Logs that a measure would fill an empty answer, if one would. It does so only once, or a
        loop over the items would flood the log."""
        if measure is not None and not self._has_named_better_measure:
            self._has_named_better_measure = True
            logger.warning(
                'nothing is related to an item by this measure; measure="%s" with links="both" '
                "gives an answer",
                measure,
            )

    def _table(
        self, asked: list[str], columns: _core.BatchColumns, *, asked_title: str, found_title: str
    ) -> Table:
        """Makes the table of a batch. `asked` has the name that each question was about."""
        self._name_better_measure(columns["better_measure"])
        warn_if_stale(columns["stale"])
        questions = np.frombuffer(columns["questions"], np.int64)
        return Table(
            {
                asked_title: self._array([asked[position] for position in questions]),
                found_title: self._array(columns["names"]),
                "score": floats_of(columns["scores"]),
                "error": floats_of(columns["errors"]),
            }
        )

    def _weights(self, vector: Any) -> list[tuple[str, float]]:
        """Gives each weight of a vector with the name of its feature, time or term. A missing value
        of a series, or of a column of pandas, is left out."""
        is_series = self.info()["kind"] == "series"
        may_lack_values = is_series or is_instance_of(vector, "pandas", "Series")
        if is_sparse_matrix(vector):
            vector = vector.toarray() if is_series else dict(weights_of_sparse_row(vector))
        if isinstance(vector, np.ndarray) and vector.ndim == 2 and len(vector) == 1:
            vector = np.asarray(vector)[0]

        if hasattr(vector, "items"):
            weights = vector.items()
        elif is_series:
            times = self.times()
            values = list(vector)
            if len(times) != len(values):
                raise SettingError(f"vector: give {len(times)} values, or a dictionary by time")
            weights = zip(times, values, strict=True)
        else:
            weights = enumerate(vector)
        if may_lack_values:
            weights = ((key, weight) for key, weight in weights if cell(weight) != "")
        return [(name(key), float(weight)) for key, weight in weights]

    def info(self) -> dict[str, Any]:
        """What the index holds, with the keys of `simforest info --json`."""
        return dict(json.loads(self._core.info()))

    def related(self, item: Name, top: int = 10, **options: Unpack[Asking]) -> Hits:
        """The items most like one: best first, without itself. `top=0` means no limit."""
        columns = self._core.related(name(item), settings_of(options, top), watcher_for(options))
        return self._hits(columns)

    def related_to(
        self,
        vector: Mapping[Any, float] | Iterable[float] | str,
        top: int = 10,
        **options: Unpack[Asking],
    ) -> Hits:
        """The items most like weights by feature, by time or by term, or most like a new text. A
        list or a sparse row has a weight for each column, or for each of the `times`."""
        settings = settings_of(options, top)
        if isinstance(vector, str):
            columns = self._core.related_to_text(vector, settings, watcher_for(options))
        else:
            columns = self._core.related_to(self._weights(vector), settings, watcher_for(options))
        return self._hits(columns)

    def recommend(self, seeds: Seeds, top: int = 10, **options: Unpack[Recommending]) -> Hits:
        """For a graph: the items to link to next, for one seed, for a list of them, or for a
        dictionary of their weights. The seeds are left out, and so are their neighbours unless
        `keep_linked`. The default measure is PageRank on a short walk, whatever the index's."""
        weights = weighted_names_of(seeds)
        columns = self._core.recommend(weights, settings_of(options, top), watcher_for(options))
        return self._hits(columns)

    def neighbours(self, item: Name, links: Links = "both", *, top: int = 0) -> list[Name]:
        """For a graph: the items that link to one ("in"), that it links to ("out"), or both. Each
        comes once, in the order of their names. `top=0` means no limit."""
        if top < 0:
            raise SettingError(f"top: it cannot be {top}; give 0 for no limit")
        return [self._item(text) for text in self._core.neighbours(name(item), str(links), top)]

    neighbors = neighbours

    def weights(self, item: Name, links: Links = "both") -> dict[Name, float]:
        """For a graph: the same items, each with the weight of its arc, or with the sum of two if
        it is linked both ways. In a graph without weights, each arc weighs 1."""
        weighted = self._core.weighted_neighbours(name(item), str(links))
        return {self._item(text): weight for text, weight in weighted}

    def sim(self, a: Name, b: Name, **options: Unpack[Scoring]) -> Score:
        """How alike two items are. PageRank and affinity score `b` for the query `a`."""
        return Score(**self._core.sim(name(a), name(b), dict(options), watcher_for(options)))

    def explain(self, a: Name, b: Name, **options: Unpack[Scoring]) -> dict[str, Any]:
        """Why two items have their score, with the keys of `simforest explain --json`."""
        text = self._core.explain(name(a), name(b), dict(options), watcher_for(options))
        why = dict(json.loads(text))
        # Only the explanation of a graph has paths, and only there are the parts items too.
        if "paths" in why:
            for part in why["parts"]:
                part["name"] = self._item(part["name"])
            for route in why.get("routes", []):
                route["nodes"] = [self._item(node) for node in route["nodes"]]
            why["shared"] = [self._item(node) for node in why["shared"]]
            why["paths"] = [
                [[self._item(node) for node in path] for path in pair] for pair in why["paths"]
            ]
        return why

    def related_batch(
        self,
        items: Iterable[Name] | None = None,
        top: int = 10,
        *,
        unknown: Unknown = "raise",
        progress: Progress = None,
        **options: Unpack[Asking],
    ) -> Table:
        """`query`, `item`, `score` and `error` for these items or for all, on every core."""
        asked = self._core.items(Watcher()) if items is None else names_of(items, "items")
        with Watcher(progress) as watcher:
            columns = self._core.related_batch(
                asked, skips_unknown(unknown), settings_of(options, top), watcher
            )
        return self._table(asked, columns, asked_title="query", found_title="item")

    def recommend_batch(
        self,
        items: Iterable[Name] | None = None,
        top: int = 10,
        *,
        unknown: Unknown = "raise",
        progress: Progress = None,
        **options: Unpack[Recommending],
    ) -> Table:
        """`query`, `item`, `score` and `error` for these items or for all, on every core. Each is
        the only seed of its own recommendation."""
        asked = self._core.items(Watcher()) if items is None else names_of(items, "items")
        with Watcher(progress) as watcher:
            columns = self._core.recommend_batch(
                asked, skips_unknown(unknown), settings_of(options, top), watcher
            )
        return self._table(asked, columns, asked_title="query", found_title="item")

    def sim_batch(
        self,
        pairs: Iterable[Iterable[Name]],
        *,
        unknown: Unknown = "raise",
        progress: Progress = None,
        **options: Unpack[Scoring],
    ) -> Table:
        """`a`, `b`, `score` and `error` for each pair, on every core."""
        rows = Frame(pairs, "graph").rows() if is_frame(pairs) else pairs
        asked = [names_of(pair, "pairs") for pair in rows]
        with Watcher(progress) as watcher:
            columns = self._core.sim_batch(asked, skips_unknown(unknown), dict(options), watcher)
        firsts = [pair[0] for pair in asked]
        return self._table(firsts, columns, asked_title="a", found_title="b")

    def pairs(
        self, *, clusters: bool = False, progress: Progress = None, **options: Unpack[Scoring]
    ) -> Table:
        """`a`, `b` and `score` for each pair from `min_score`. With `clusters`, `a` stands for a
        group of near-duplicates, and `b` is each of its other items."""
        with Watcher(progress) as watcher:
            columns = self._core.pairs(clusters, dict(options), watcher)
        warn_if_stale(columns["stale"])
        return Table(
            a=self._array(columns["a"]),
            b=self._array(columns["b"]),
            score=floats_of(columns["scores"]),
        )

    def dedup(self, items: Iterable[Name], **options: Unpack[Scoring]) -> list[Name]:
        """A ranked list without the items that are near-duplicates of one above them."""
        # A string is left whole, so that `names_of` can refuse it.
        ranked = items if isinstance(items, str) else list(items)
        verdicts = self._core.dedup(names_of(ranked, "items"), dict(options), Watcher())
        return [item for item, verdict in zip(ranked, verdicts, strict=True) if verdict is None]

    def expand(self, query: str, top: int = 3, **options: Unpack[Asking]) -> dict[str, Any]:
        """For text: the `terms` of a search, each with its `hits`, and a query for `lucene`."""
        return dict(json.loads(self._core.expand(query, settings_of(options, top))))

    def suggest(self, prefix: str = "", top: int = 10, *, text: str | None = None) -> list[Name]:
        """The items whose names start with a prefix. Or, best first, those whose names are like a
        `text`: any word of the name, in any case, and even with a slip."""
        if text is None:
            names = self._core.suggest(prefix, top)
        elif prefix:
            raise SettingError("give either prefix or text")
        else:
            names = self._core.suggest_like(name(text), top)
        return [self._item(found) for found in names]

    def values(self, item: Name) -> NDArray[np.float64]:
        """The frequency of a series in each of the `times`, which is NaN in a gap, or the vector of
        a term."""
        return np.array(self._core.values(name(item)))

    def times(self) -> list[str]:
        """When each unit of an index of series starts."""
        return self._core.times()

    def verify(self, progress: Progress = None) -> None:
        """Checks every byte, and raises `DamagedError` if one is wrong."""
        with Watcher(progress) as watcher:
            self._core.verify(watcher)


def open(path: Path, *, integers: bool = True) -> Index:
    """Opens an index of any kind."""
    return Index(path, integers)
