"""Writes a Rust program that names every public item of the library, with its signature.

    python3 tools/release/rust_program.py target/doc/simforest.json > program.rs

The argument is rustdoc's JSON, which leaves out private and `#[doc(hidden)]` items. The program is
made of small functions that compile only while the item that each one names is as it was. Anything
that this script cannot express stops it, so that no item is left out in silence.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = Any

HEADER = """\
//! A program written against simforest {version}. It names every public item with its signature.
//!
//! `tools/release/rust_program.py` wrote it. If it no longer compiles, the library has broken that
//! release, and the function that the compiler points at names what went.

// It is only compiled, and its style is that of a generator.
#![allow(warnings, clippy::all)]

pub const VERSION: &str = "{version}";
"""

# A program on stable Rust cannot name these traits.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}

# The lifetime of a borrowed `self`, which a free function has to spell out.
SELF_LIFETIME = "'this"


def tagged(value: Json) -> tuple[str, Json]:
    """Splits one of rustdoc's enums into its variant and its content."""
    if isinstance(value, str):
        return value, None
    variant = next(iter(value))
    return variant, value[variant]


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


def snake_case(text: str) -> str:
    words = re.findall(r"[A-Z]+[a-z0-9]*|[a-z0-9]+", re.sub(r"\w+::|'\w+", "", text))
    return "_".join(words).lower()


class Crate:
    """The items of the library, and the paths by which a user names them."""

    def __init__(self, document: Json) -> None:
        self.document = document
        self.exports = dict(self.exports_of(self.item(document["root"]), "simforest"))
        self.public_paths = {number: path for path, number in self.exports.items()}

    def item(self, number: int) -> Json:
        return self.document["index"][str(number)]

    def exports_of(self, module: Json, prefix: str) -> Iterator[tuple[str, int]]:
        for item in map(self.item, module["inner"]["module"]["items"]):
            kind, inner = tagged(item["inner"])
            if kind == "module":
                yield from self.exports_of(item, f"{prefix}::{item['name']}")
            elif kind == "use":
                yield f"{prefix}::{inner['name']}", inner["id"]
            else:
                yield f"{prefix}::{item['name']}", item["id"]

    def path_of(self, number: int) -> str:
        if number in self.public_paths:
            return self.public_paths[number]
        # rustdoc gives the module that defines an item, and that one is often private.
        crate, *modules, name = self.document["paths"][str(number)]["path"]
        if crate in ("std", "core", "alloc"):
            return f"std::{modules[0]}::{name}"
        if crate in ("serde", "serde_core"):
            return f"serde::{name}"
        raise NotImplementedError(f"the public path of {name} from {crate}")


class Syntax:
    """Writes types. `owner` stands for `Self`, and `elided` for a lifetime that was left out."""

    def __init__(self, crate: Crate, owner: str = "Self", elided: str = "'_") -> None:
        self.crate = crate
        self.owner = owner
        self.elided = elided

    def lifetime(self, name: str | None) -> str:
        return self.elided if name is None or name == "'_" else name

    def type(self, value: Json) -> str:
        kind, inner = tagged(value)
        match kind:
            case "primitive":
                return str(inner)
            case "generic":
                return self.owner if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                return "(" + "".join(f"{self.type(part)}," for part in inner) + ")"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                lifetime = self.lifetime(inner["lifetime"]).replace("'_", "")
                return f"&{lifetime} {'mut ' * inner['is_mutable']}{self.type(inner['type'])}"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                return "dyn " + " + ".join(self.path(part["trait"]) for part in inner["traits"])
        raise NotImplementedError(f"a type of the kind {kind}")

    def path(self, path: Json, more: tuple[str, ...] = ()) -> str:
        """`more` is added to the generic arguments."""
        name = self.crate.path_of(path["id"])
        if path["args"] is None:
            return name + angled(list(more))
        kind, inner = tagged(path["args"])
        if kind == "parenthesized":
            inputs = ", ".join(map(self.type, inner["inputs"]))
            return f"{name}({inputs}){self.returns(inner['output'])}"
        arguments = [
            *map(self.argument, inner["args"]),
            *map(self.constraint, inner["constraints"]),
        ]
        return name + angled([*arguments, *more])

    def argument(self, argument: Json) -> str:
        kind, inner = tagged(argument)
        return self.lifetime(inner) if kind == "lifetime" else self.type(inner)

    def constraint(self, constraint: Json) -> str:
        kind, inner = tagged(constraint["binding"])
        if kind == "equality":
            return f"{constraint['name']} = {self.type(inner['type'])}"
        return f"{constraint['name']}: {self.bounds(inner)}"

    def bounds(self, bounds: Json) -> str:
        return " + ".join(map(self.bound, bounds))

    def bound(self, bound: Json) -> str:
        kind, inner = tagged(bound)
        if kind == "outlives":
            return self.lifetime(inner)
        if kind == "use":
            return "use<" + ", ".join(self.lifetime(tagged(part)[1]) for part in inner) + ">"
        prefix = "?" if inner["modifier"] == "maybe" else ""
        return prefix + self.path(inner["trait"])

    def returns(self, output: Json) -> str:
        return "" if output is None else f" -> {self.type(output)}"

    def parameters(self, generics: Json) -> list[str]:
        """The generic parameters with their bounds, without those that `impl Trait` stands for."""
        if generics["where_predicates"]:
            raise NotImplementedError("a where clause")
        parameters = []
        for parameter in generics["params"]:
            kind, inner = tagged(parameter["kind"])
            if kind == "lifetime":
                parameters.append(parameter["name"])
            elif not inner["is_synthetic"]:
                parameters.append(f"{parameter['name']}: {self.bounds(inner['bounds'])}")
        return parameters


class Guards:
    """Writes the guards of one exported item."""

    def __init__(self, crate: Crate, path: str, item: Json) -> None:
        self.crate = crate
        self.path = path
        self.item = item
        self.kind, self.inner = tagged(item["inner"])
        self.syntax = Syntax(crate)

    def module(self) -> str:
        writers = {
            "struct": self.of_struct,
            "enum": self.of_enum,
            "trait": self.of_trait,
            "type_alias": self.of_alias,
            "function": self.of_function,
        }
        if self.kind not in writers:
            raise NotImplementedError(f"{self.path}, which is a {self.kind}")
        body = "\n".join(writers[self.kind]())
        return f"mod {self.kind}_{snake_case(self.path)} {{\n{body}\n}}\n"

    def generics(self) -> str:
        return angled([parameter["name"] for parameter in self.inner["generics"]["params"]])

    def own_type(self) -> str:
        return self.path + self.generics()

    def of_function(self) -> Iterator[str]:
        yield self.call(self.item, self.path, self.syntax, [])

    def of_alias(self) -> Iterator[str]:
        target = self.syntax.type(self.inner["type"])
        yield f"fn stands_for{self.generics()}(it: {self.own_type()}) -> {target} {{ it }}"

    def of_struct(self) -> Iterator[str]:
        yield f"fn exists{self.generics()}(it: {self.own_type()}) {{}}"
        fields, is_complete = self.fields(self.inner["kind"])
        for name, field_type in fields.items():
            signature = f"{self.generics()}(it: {self.own_type()}) -> {field_type}"
            yield f"fn field_{name}{signature} {{ it.{name} }}"
        if is_complete and "non_exhaustive" not in self.item["attrs"]:
            yield self.constructor("can_be_written_out", self.path, fields)
        yield from self.of_impls()

    def of_enum(self) -> Iterator[str]:
        patterns = []
        for variant in map(self.crate.item, self.inner["variants"]):
            path = f"{self.path}::{variant['name']}"
            name = f"variant_{snake_case(variant['name'])}"
            patterns.append(f"{path} {{ .. }}")
            fields, is_complete = self.fields(variant["inner"]["variant"]["kind"])
            if is_complete and "non_exhaustive" not in variant["attrs"]:
                yield self.constructor(name, path, fields)
                continue
            bindings = "".join(f"{field}: field_{field}, " for field in fields)
            checks = "".join(f"let _: {it} = field_{field};" for field, it in fields.items())
            body = f"if let {path} {{ {bindings} .. }} = it {{ {checks} }}"
            yield f"fn {name}{self.generics()}(it: {self.own_type()}) {{ {body} }}"
        if "non_exhaustive" not in self.item["attrs"]:
            body = f"match it {{ {' | '.join(patterns)} => {{}} }}"
            yield f"fn has_no_other_variant{self.generics()}(it: {self.own_type()}) {{ {body} }}"
        yield from self.of_impls()

    def fields(self, shape: Json) -> tuple[dict[str, str], bool]:
        """The types of the public fields by their names, and whether there are no other fields."""
        kind, inner = tagged(shape)
        if inner is None:
            return {}, True
        numbers = inner if kind == "tuple" else inner["fields"]
        is_complete = None not in numbers if kind == "tuple" else not inner["has_stripped_fields"]
        items = [self.crate.item(number) for number in numbers if number is not None]
        types = {item["name"]: self.syntax.type(item["inner"]["struct_field"]) for item in items}
        return types, is_complete

    def constructor(self, name: str, path: str, fields: dict[str, str]) -> str:
        inputs = ", ".join(f"field_{field}: {it}" for field, it in fields.items())
        if not fields:
            value = path
        elif "0" in fields:
            value = f"{path}({', '.join(f'field_{field}' for field in fields)})"
        else:
            value = f"{path} {{ {', '.join(f'{field}: field_{field}' for field in fields)} }}"
        return f"fn {name}{self.generics()}({inputs}) -> {self.own_type()} {{ {value} }}"

    def of_impls(self) -> Iterator[str]:
        for number in self.inner["impls"]:
            block = self.crate.item(number)["inner"]["impl"]
            if block["blanket_impl"] or block["is_negative"]:
                continue
            if block["trait"] is None:
                yield from self.of_methods(block)
            elif block["trait"]["path"].split("::")[-1] not in UNSTABLE_TRAITS:
                yield self.of_trait_impl(block)

    def of_methods(self, block: Json) -> Iterator[str]:
        syntax = Syntax(self.crate, self.syntax.type(block["for"]))
        for item in map(self.crate.item, block["items"]):
            path = f"{self.path}::{item['name']}"
            kind, inner = tagged(item["inner"])
            if kind == "assoc_const":
                yield f"const {item['name']}: {syntax.type(inner['type'])} = {path};"
            else:
                yield self.call(item, path, syntax, syntax.parameters(block["generics"]))

    def of_trait_impl(self, block: Json) -> str:
        owner = self.syntax.type(block["for"])
        syntax = Syntax(self.crate, owner)
        associated = tuple(
            f"{item['name']} = {syntax.type(item['inner']['assoc_type']['type'])}"
            for item in map(self.crate.item, block["items"])
            if "assoc_type" in item["inner"]
        )
        name = snake_case(f"{owner.replace('&', 'Borrowed ')} is {syntax.path(block['trait'])}")
        generics = angled(syntax.parameters(block["generics"]))
        bound = syntax.path(block["trait"], associated)
        return f"fn {name}{generics}(it: {owner}) -> impl {bound} {{ it }}"

    def call(self, item: Json, path: str, syntax: Syntax, outer_generics: list[str]) -> str:
        """A function with the signature of a public one, which passes its arguments on."""
        function = item["inner"]["function"]
        generics = outer_generics + syntax.parameters(function["generics"])
        inputs = {name: syntax.type(value) for name, value in function["sig"]["inputs"]}
        output = syntax.returns(function["sig"]["output"])
        if inputs.get("self", "").startswith("& "):
            generics.insert(0, SELF_LIFETIME)
            inputs["self"] = f"&{SELF_LIFETIME}{inputs['self'][1:]}"
            borrowing = Syntax(self.crate, syntax.owner, SELF_LIFETIME)
            output = borrowing.returns(function["sig"]["output"])
        inputs = {"it" if name == "self" else name: value for name, value in inputs.items()}
        declared = ", ".join(f"{name}: {value}" for name, value in inputs.items())
        start = "const " * function["header"]["is_const"] + f"fn call_{item['name']}"
        return f"{start}{angled(generics)}({declared}){output} {{ {path}({', '.join(inputs)}) }}"

    def of_trait(self) -> Iterator[str]:
        """One type implements every method, and another only those that it must."""
        every = []
        required = []
        for item in map(self.crate.item, self.inner["items"]):
            function = item["inner"]["function"]
            signature = function["sig"]
            inputs = ", ".join(
                f"{name}: {self.syntax.type(it)}" for name, it in signature["inputs"]
            )
            output = self.syntax.returns(signature["output"])
            every.append(f"fn {item['name']}({inputs}){output} {{ unimplemented!() }}")
            if not function["has_body"]:
                required.append(every[-1])
        yield f"struct Full; impl {self.path} for Full {{ {' '.join(every)} }}"
        yield f"struct Minimal; impl {self.path} for Minimal {{ {' '.join(required)} }}"
        if self.inner["is_dyn_compatible"]:
            yield f"fn is_dyn_compatible(it: &dyn {self.path}) {{}}"
        if self.inner["bounds"]:
            bounds = self.syntax.bounds(self.inner["bounds"])
            yield f"fn has_supertraits(it: impl {self.path}) -> impl {bounds} {{ it }}"
        for number in self.inner["implementations"]:
            yield self.of_trait_impl(self.crate.item(number)["inner"]["impl"])


def main() -> None:
    crate = Crate(json.loads(Path(sys.argv[1]).read_text()))
    print(HEADER.format(version=crate.document["crate_version"]))
    for path, number in sorted(crate.exports.items()):
        print(Guards(crate, path, crate.item(number)).module())


if __name__ == "__main__":
    main()
