"""The release guards of the Python package: what worked in a release must work in the same way now.

Each folder in `tests/releases` has two records for this file. `python-names.json` describes every
public name. `python-calls.txt` is a transcript, in which a line of Python follows `$` and what it
gave follows `>`. `CONTRIBUTING.md` says how records are made and amended.
"""

import builtins
import dataclasses
import importlib
import inspect
import json
import math
import os
import shutil
import typing
from pathlib import Path

import numpy as np
import pytest
import simforest
from typing_extensions import Unpack

ROOT = Path(__file__).parents[3]
RELEASES = sorted(path for path in (ROOT / "tests/releases").iterdir() if path.is_dir())
MODULES = ["simforest", "simforest.networkx", "simforest.spark"]

# A class that defines one of these promises a protocol, such as `len(index)`.
PROTOCOLS = {"__init__", "__len__", "__iter__", "__contains__", "__float__", "__fspath__"}

# Sizes, ids and versions are no part of the promise in any call.
ALWAYS_FREE = {"bytes", "fingerprint_bytes", "format_version", "graph_id"}

# Adding in another order may change the last digits of a score.
ROUNDING = 1e-6

# The default of an option in `**options`, which no signature shows. The calls hold its value.
UNSTATED = "<unstated>"

for_each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def is_being_recorded(release):
    return os.environ.get("SIMFOREST_RECORD") == release.name


def assert_no_breaks(breaks):
    advice = 'a release is broken; see "The release guards" in CONTRIBUTING.md'
    if breaks:
        pytest.fail("\n".join([advice, *breaks]), pytrace=False)


def choices_of(hint):
    """The words that a type hint allows, if it lists any."""
    if typing.get_origin(hint) is typing.Literal:
        return set(typing.get_args(hint))
    return set().union(*map(choices_of, typing.get_args(hint)))


def describe_parameter(hint, **facts):
    choices = sorted(choices_of(hint))
    return {**facts, "choices": choices} if choices else facts


def describe_function(function):
    """The parameters by name. The keys of typed `**options` count as keyword parameters."""
    hints = typing.get_type_hints(function, localns={"Unpack": Unpack})
    parameters = {}
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            for options in typing.get_args(hints[name]):
                for key, hint in typing.get_type_hints(options).items():
                    parameters[key] = describe_parameter(hint, keyword=True, default=UNSTATED)
            continue
        facts = {}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts["position"] = position
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            facts["keyword"] = True
        if parameter.default is not parameter.empty:
            facts["default"] = repr(parameter.default)
        parameters[name] = describe_parameter(hints.get(name), **facts)
    return {"parameters": parameters}


def describe_class(path, kind):
    """Yields the path and the description of a class, and of each of its public members."""
    public_bases = [base for base in kind.__mro__[1:] if not base.__name__.startswith("_")]
    yield path, {"bases": [base.__name__ for base in public_bases]}
    own_classes = [base for base in kind.__mro__ if base.__module__.startswith("simforest")]
    for name in sorted({name for base in own_classes for name in vars(base)}):
        if name in PROTOCOLS or not name.startswith("_"):
            member = getattr(kind, name)
            yield f"{path}.{name}", describe_function(member) if inspect.isfunction(member) else {}


def describe_module(module_name):
    module = importlib.import_module(module_name)
    names = {}
    for name in module.__all__:
        path = f"{module_name}.{name}"
        value = getattr(module, name)
        if inspect.isclass(value):
            names.update(describe_class(path, value))
        else:
            names[path] = describe_function(value) if inspect.isfunction(value) else {}
    return names


def breaks_of_parameter(recorded, present):
    for fact in ["position", "keyword", "default"]:
        now = present.get(fact, "none")
        is_now_stated = recorded.get(fact) == UNSTATED and fact in present
        if fact in recorded and recorded[fact] != now and not is_now_stated:
            yield f"had the {fact} {recorded[fact]}, and has {now}"
    if "choices" in present:
        for choice in recorded.get("choices", []):
            if choice not in present["choices"]:
                yield f"has lost the choice {choice!r}"


def breaks_of_name(recorded, present):
    for base in recorded.get("bases", []):
        if base not in present.get("bases", []):
            yield f"is no longer a {base}"
    if "parameters" not in recorded:
        return
    parameters = present.get("parameters", {})
    for name, facts in recorded["parameters"].items():
        if name in parameters:
            yield from (f"`{name}` {text}" for text in breaks_of_parameter(facts, parameters[name]))
        else:
            yield f"has lost the parameter `{name}`"
    for name, facts in parameters.items():
        if name not in recorded["parameters"] and "default" not in facts:
            yield f"has a new parameter `{name}` without a default"


@for_each_release
@pytest.mark.parametrize("module", MODULES)
def test_every_released_name_keeps_its_signature(release, module):
    record = release / "python-names.json"
    if is_being_recorded(release):
        names = {name: describe_module(name) for name in MODULES}
        record.write_text(json.dumps(names, indent=1) + "\n")
    if module == "simforest.spark":
        pytest.importorskip("pyspark")
    present = describe_module(module)
    breaks = []
    for path, recorded in json.loads(record.read_text()).get(module, {}).items():
        found = breaks_of_name(recorded, present[path]) if path in present else ["is gone"]
        breaks += [f"{path} {text}" for text in found]
    assert_no_breaks(breaks)


def plain(value):
    """Turns a result into what JSON can hold."""
    if dataclasses.is_dataclass(value):
        return plain(dataclasses.asdict(value))
    if isinstance(value, np.ndarray):
        return {"dtype": str(value.dtype), "array": plain(value.tolist())}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items() if key not in ALWAYS_FREE}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def outcome_of(code, variables):
    """The value of an expression, nothing for a statement, or the public classes of an error."""
    try:
        compiled = compile(code, "<transcript>", "eval")
    except SyntaxError:
        compiled = compile(code, "<transcript>", "exec")
    try:
        return plain(eval(compiled, variables))
    except Exception as error:  # noqa: BLE001 (which exception it is, is the outcome)
        print(f"{code}\n    raised {error!r}")
        names = [kind.__name__ for kind in type(error).__mro__]
        public = [name for name in names if name in simforest.__all__ or hasattr(builtins, name)]
        return {"raises": dict.fromkeys(public[: public.index("Exception")], True)}


def differences(recorded, present, place="the result"):
    """A dictionary may gain keys, and a score with an error may move by that error."""
    if isinstance(recorded, dict) and isinstance(present, dict):
        error = recorded.get("error")
        is_estimate = isinstance(error, float) and error > 0
        for key, value in recorded.items():
            if key not in present:
                yield f"{place} has lost {key!r}"
            elif is_estimate and key == "score":
                if not abs(value - present[key]) <= error:
                    yield f"{place} had the score {value} ± {error}, and has {present[key]}"
            elif not (is_estimate and key == "error"):
                yield from differences(value, present[key], f"{place}[{key!r}]")
    elif isinstance(recorded, list) and isinstance(present, list):
        if len(recorded) != len(present):
            yield f"{place} had {len(recorded)} entries, and has {len(present)}"
        for number, (old, new) in enumerate(zip(recorded, present, strict=False)):
            yield from differences(old, new, f"{place}[{number}]")
    elif not is_same_scalar(recorded, present):
        yield f"{place} was {recorded!r}, and is {present!r}"


def is_same_scalar(recorded, present):
    if isinstance(recorded, float) and isinstance(present, float):
        return math.isclose(recorded, present, rel_tol=ROUNDING, abs_tol=ROUNDING**2)
    return recorded == present


def record_calls(transcript):
    variables = {}
    lines = []
    for line in transcript.read_text().splitlines():
        if not line.startswith(">"):
            lines.append(line)
        if line.startswith("$ "):
            lines.append("> " + json.dumps(outcome_of(line[2:], variables)))
    transcript.write_text("\n".join(lines) + "\n")


@for_each_release
def test_the_package_answers_as_it_did(release, tmp_path, monkeypatch):
    shutil.copytree(release / "inputs", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "formats/frozen", tmp_path / "frozen")
    monkeypatch.chdir(tmp_path)
    transcript = release / "python-calls.txt"
    if is_being_recorded(release):
        record_calls(transcript)
        return
    lines = transcript.read_text().splitlines()
    variables = {}
    breaks = []
    for number, line in enumerate(lines, start=1):
        if line.startswith("$ "):
            # Lines are numbered from 1, so this is the line below the call.
            recorded = json.loads(lines[number].removeprefix("> "))
            found = list(differences(recorded, outcome_of(line[2:], variables)))
            if found:
                breaks.append(f"{release.name}/{transcript.name}:{number}: {line}\n    {found[0]}")
    assert_no_breaks(breaks)
