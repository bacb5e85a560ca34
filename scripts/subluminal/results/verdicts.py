"""The verdict of a fit: a few words on each thing that is the matter with it, as one text.

Those that other code acts on are named here, and `fit_diagnostics.py` has the rest. A detail follows in brackets.
"""

from collections.abc import Iterable

FITS = "fits"  # nothing is the matter
NOT_FITTED = "not fitted"
POOR_FIT = "a poor fit"
TOO_WEAK = "needs more power than the pulsar has"

_SEPARATOR = "; "


def joined(findings: Iterable[str]) -> str:
    """Return the verdict with these findings."""
    return _SEPARATOR.join(dict.fromkeys(findings)) or FITS


def parts_of(verdict: str) -> list[str]:
    """Return the findings of a verdict, without their details."""
    return [part.partition(" (")[0] for part in verdict.split(_SEPARATOR)]
