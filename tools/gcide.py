"""Writes the English corpus of the tests and benchmarks, from Debian's package dict-gcide.

With --no-synonyms it drops the entries from WordNet and the lists of synonyms, which would leak
into a test against a thesaurus.
"""

import gzip
import re
import sys
from collections.abc import Iterator

PATH = "/usr/share/dictd/gcide.dict.dz"


def paragraphs(drops_synonyms: bool = False) -> Iterator[list[str]]:
    with gzip.open(PATH, "rt", encoding="latin-1") as file:
        text = file.read()
    for paragraph in re.split(r"\n\s*\n", text):
        if drops_synonyms and re.search(r"WordNet|Syn[:.]", paragraph):
            continue
        bare = re.sub(r"\[[^\]]*\]", " ", re.sub(r"\\[^\\]*\\", " ", paragraph))
        words = re.findall("[a-z]+", bare.lower())
        if len(words) >= 2:
            yield words


if __name__ == "__main__":
    for words in paragraphs("--no-synonyms" in sys.argv):
        print(" ".join(words), end="\n\n")
