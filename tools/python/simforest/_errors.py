"""The exceptions. Each is also the built-in one that fits."""

import re

NEGATIVE_FLAGS = {
    "no-links": "store_links=False",
    "no-refine": "refine=False",
    "no-weights": "use_weights=False",
    "no-header": "header=False",
    "no-comments": "comments=False",
}
"""The command's flags that turn something off, each with the argument that does so in Python."""

SWITCHES = [
    "force",
    "skip-bad-lines",
    "raw",
    "exact",
    "sketch-only",
    "keep-sums",
    "keep-counts",
    "keep-linked",
    "weighted",
]
"""The command's flags that take no value, and so become `keyword=True`."""

# Quoted names are matched too, so that a flag inside one is passed over. A flag counts only at the
# start of the message, or after white space or an opening bracket.
QUOTED_NAME_OR_FLAG = re.compile(r'"(?:[^"\\]|\\.)*"|(?<![^\s(])--(?P<flag>[a-z][a-z-]*)')


def in_python_words(message: str) -> str:
    """Turns the command's flags in a message into keywords, except within a quoted name."""
    return QUOTED_NAME_OR_FLAG.sub(keyword_for, message)


def keyword_for(match: re.Match[str]) -> str:
    """Returns Python's spelling of a matched flag, or a matched name as it is."""
    flag = match["flag"]
    if flag is None:
        return match[0]
    if flag in NEGATIVE_FLAGS:
        return NEGATIVE_FLAGS[flag]
    keyword = flag.replace("-", "_")
    return f"{keyword}=True" if flag in SWITCHES else keyword


class SimforestError(Exception):
    """The base of all that simforest raises, apart from `OSError`."""

    def __str__(self) -> str:
        return in_python_words(" ".join(map(str, self.args)))


class InputError(SimforestError, ValueError):
    """The data cannot be used."""


class SettingError(SimforestError, ValueError):
    """A setting is out of range, or does not suit the index."""


class UnknownItemError(SimforestError, KeyError):
    """The index has no such item, or its build left it out."""


class IndexExistsError(SimforestError, FileExistsError):
    """The path holds an index, and `force` was not set."""


class NotAnIndexError(SimforestError, OSError):
    """The path holds nothing, or something other than a finished index."""


class DamagedError(SimforestError):
    """A file of the index fails its checks."""
