#!/usr/bin/env python3
"""Writes the dependencies among Debian's python3-* packages as an edge list.

Usage: apt-cache dumpavail | tools/debian_example.py > examples/debian-python.tsv
"""

import re
import sys
from collections.abc import Iterator

PREFIX = "python3-"
# This keeps the example small: few packages have more, but they hold a quarter of the arcs.
MAX_DEPENDENCIES = 12
HEADER = f"""\
# Dependencies among Debian's python3-* packages: package<TAB>dependency.
# Taken from each package's Depends field by tools/debian_example.py.
# Lists of more than {MAX_DEPENDENCIES} such dependencies are left out.
"""
# A name stops before a version, an architecture qualifier or a second alternative.
FIRST_NAME = re.compile(r"(?:^|,)\s*([a-z0-9][a-z0-9+.-]*)")


def stanzas(text: str) -> Iterator[dict[str, str]]:
    """Yields the fields of each package, with folded lines joined."""
    for stanza in text.split("\n\n"):
        lines = re.sub(r"\n[ \t]", " ", stanza).split("\n")
        fields = (line.partition(":") for line in lines)
        yield {name: value.strip() for name, _, value in fields}


def arcs(text: str) -> set[tuple[str, str]]:
    """Returns each (package, dependency) of which both are real python3-* packages."""
    packages = [fields for fields in stanzas(text) if fields.get("Package", "").startswith(PREFIX)]
    # Virtual packages, such as python3-numpy-abi9, have no stanza and so drop out.
    names = {package["Package"] for package in packages}

    needs: dict[str, set[str]] = {name: set() for name in names}
    for package in packages:
        depends = FIRST_NAME.findall(package.get("Depends", ""))
        needs[package["Package"]] |= names.intersection(depends)

    return {
        (name, dependency)
        for name, dependencies in needs.items()
        if len(dependencies) <= MAX_DEPENDENCIES
        for dependency in dependencies
    }


def main() -> None:
    """Turns the package list on standard input into arcs on standard output."""
    found = arcs(sys.stdin.buffer.read().decode(errors="replace"))
    if not found:
        sys.exit("no python3-* dependencies in the input; run `apt-get update` first")
    sys.stdout.write(HEADER)
    for package, dependency in sorted(found):
        print(package, dependency, sep="\t")


if __name__ == "__main__":
    main()
