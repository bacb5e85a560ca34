"""The one place where the bytes of a user's file become text."""

import json

from bs4 import UnicodeDammit


def decoded(content: bytes) -> str:
    """Return the text in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte-order mark."""
    # The first also finds unmarked UTF-16 that begins in ASCII. Latin-1 takes any bytes, so nothing is guessed.
    encodings = [json.detect_encoding(content), "windows-1252", "latin-1"]
    return (UnicodeDammit(content, user_encodings=encodings).unicode_markup or "") if content else ""
