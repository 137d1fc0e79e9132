"""Writes the English corpus of the tests and benchmarks, from Debian's package dict-gcide.

With --no-synonyms it drops the entries from WordNet and the lists of synonyms, which would leak
into a test against a thesaurus.
"""

import gzip
import re
import sys
from collections.abc import Iterator

PATH = "/usr/share/dictd/gcide.dict.dz"


# The dictionary puts pronunciations between backslashes, and etymologies and sources in brackets.
PRONUNCIATION = re.compile(r"\\[^\\]*\\")
BRACKETED = re.compile(r"\[[^\]]*\]")
MARK_OF_SYNONYMS = re.compile(r"WordNet|Syn[:.]")

# A word on its own has no context to learn from.
MIN_WORDS = 2


def paragraphs(*, drops_synonyms: bool = False) -> Iterator[list[str]]:
    """Yields the words of each paragraph of the dictionary, in lower case."""
    with gzip.open(PATH, "rt", encoding="latin-1") as file:
        text = file.read()
    for paragraph in re.split(r"\n\s*\n", text):
        if drops_synonyms and MARK_OF_SYNONYMS.search(paragraph):
            continue
        prose = BRACKETED.sub(" ", PRONUNCIATION.sub(" ", paragraph))
        words = re.findall("[a-z]+", prose.lower())
        if len(words) >= MIN_WORDS:
            yield words


def main() -> None:
    """Prints each paragraph on one line, with a blank line after it."""
    for words in paragraphs(drops_synonyms="--no-synonyms" in sys.argv):
        print(" ".join(words), end="\n\n")


if __name__ == "__main__":
    main()
