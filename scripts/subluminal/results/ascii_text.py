"""Users' text in ASCII, which is all that FITS allows. Other letters become YAML's escapes, so none is lost."""

import re
import sys

import yaml

# FITS drops spaces at the end and takes a last & to mean that the text goes on. Readers differ over quotes.
_NEEDS_QUOTES = re.compile(r"""[^ -~]|['"]|^ |[ &]$""")


def ascii_name(name: str) -> str:
    r"""Return a plain name as it is, and any other as YAML has it in double quotes, such as "J1057\u22125226"."""
    if not _NEEDS_QUOTES.search(name):
        return name
    return yaml.safe_dump(name, default_style='"', width=sys.maxsize).strip().replace("'", r"\x27")


def ascii_setting(line: str) -> str:
    """Return a line such as `pulsar.name = Vela` with its value as an `ascii_name`."""
    key, equals, value = line.partition(" = ")
    return key + equals + ascii_name(value)


def ascii_yaml(text: str) -> str:
    """Return YAML in ASCII that means the same."""
    if text.isascii():
        return text
    return yaml.safe_dump(yaml.safe_load(text), sort_keys=False, default_flow_style=None, width=110)
