"""ATNF's lists of a pulsar's associations, types and surveys, such as GRS:Vela_X[abc+06],SNR:Vela(?)[de98]."""

import re

LIST_COLUMNS = ("assoc", "type", "survey")


def without_references(cell: str) -> str:
    """Return the list without the references in its brackets."""
    return re.sub(r"\[[^\[\]]*\]", "", cell)


def labels(cell: str) -> list[str]:
    """Return all by which a list may be asked for: itself, each item, and each item's kind and names.

    An item that is marked as doubtful counts too.
    """
    whole = without_references(cell)
    items = [item.strip() for item in whole.split(",")]
    certain = [item.replace("(?)", "") for item in items]
    parts = [part.strip() for item in certain for part in re.split(r"[:;()]", item)]
    without_second_names = [item.partition("(")[0] for item in certain]
    return [label for label in dict.fromkeys([whole, *items, *certain, *without_second_names, *parts]) if label]


def globular_cluster(associations: str) -> str | None:
    """Return the name of the globular cluster among the associations, or None."""
    found = re.search(r"(?:^|,)\s*GC\b:?([^,]*)", without_references(associations))
    return found[1].strip() if found else None
