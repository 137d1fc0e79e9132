"""Holds the package's keywords to the query options that `src/query/options/table.rs` declares."""

import inspect
import json
import typing
from collections.abc import Iterable

import pytest
import simforest
from simforest import _core, _options
from simforest._results import Name

OPTIONS = json.loads(_core.query_options())

METHODS_BY_VERB = {
    "related": ["related", "related_to", "related_batch"],
    "recommend": ["recommend", "recommend_batch"],
    "neighbours": ["neighbours", "neighbors"],
    "sim": ["sim", "sim_batch"],
    "explain": ["explain"],
    "pairs": ["pairs"],
    "dedup": ["dedup"],
    "expand": ["expand"],
    "suggest": ["suggest"],
    "values": ["values"],
}

HINTS_BY_TYPE = {
    "boolean": bool,
    "integer": int,
    "number": float,
    "string": str,
    "array": Iterable[Name],
}

for_every_option = pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option["name"])


def keywords_of(method_name):
    """Gives the type of each parameter of a method of `Index`, with its `**options` spelt out."""
    unpack = getattr(typing, "Unpack", None) or pytest.skip("this Python has no typing.Unpack")
    method = getattr(simforest.Index, method_name)
    hints = typing.get_type_hints(method, localns={"Unpack": unpack})
    if "options" in hints:
        (options,) = typing.get_args(hints.pop("options"))
        hints.update(typing.get_type_hints(options))
    return hints


def hint_for(option):
    """Gives the type hint that an option's keyword should have."""
    if "choices" in option:
        return typing.Literal[tuple(option["choices"])]
    if option["name"] == "links":
        return typing.Literal["in", "out", "both"]
    return HINTS_BY_TYPE[option["type"]]


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    edges = [("home", "news"), ("home", "sport")]
    return simforest.index_graph(edges, tmp_path_factory.mktemp("options") / "index")


@for_every_option
def test_every_option_is_a_typed_keyword_of_each_of_its_verbs(option):
    name = option["name"]
    for verb in option["verbs"]:
        for method_name in METHODS_BY_VERB[verb]:
            keywords = keywords_of(method_name)
            place = f"Index.{method_name}; see simforest/_options.py"
            assert name in keywords, f"Python lacks `{name}` in {place}"
            assert keywords[name] == hint_for(option), f"Python mistypes `{name}` in {place}"


@for_every_option
def test_every_option_is_read_by_the_binding(option, index):
    # A keyword that the binding does not read would be a TypeError.
    with pytest.raises(simforest.SettingError, match=option["name"]):
        index.pairs(**{option["name"]: object()})


def test_no_keyword_is_hinted_that_is_not_an_option():
    declared = {option["name"] for option in OPTIONS}
    assert set(typing.get_type_hints(_options.Recommending)) <= declared


@pytest.mark.parametrize(
    "method_name", [*METHODS_BY_VERB["related"], *METHODS_BY_VERB["recommend"], "suggest"]
)
def test_a_default_in_a_signature_is_the_declared_one(method_name):
    parameters = inspect.signature(getattr(simforest.Index, method_name)).parameters
    for option in OPTIONS:
        parameter = parameters.get(option["name"])
        if parameter and parameter.default is not parameter.empty:
            assert parameter.default == option["default"], option["name"]
