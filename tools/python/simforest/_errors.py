"""The exceptions. Each is also the built-in one that fits."""

import re

SPECIAL = {
    "no-links": "store_links=False",
    "no-refine": "refine=False",
    "no-header": "header=False",
    "no-comments": "comments=False",
}
SWITCHES = ["force", "skip-bad-lines", "raw", "exact", "sketch-only", "keep-sums", "keep-counts"]


def in_python_words(message: str) -> str:
    """Turns the command's flags into keywords, except within a quoted name."""

    def keyword(match: re.Match[str]) -> str:
        flag = match[1]
        if flag is None:
            return match[0]
        return SPECIAL.get(flag, flag.replace("-", "_") + ("=True" if flag in SWITCHES else ""))

    return re.sub(r'"(?:[^"\\]|\\.)*"|(?<![^\s(])--([a-z][a-z-]*)', keyword, message)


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
