"""The one place where the bytes of a user's file become text."""

import json

from bs4 import UnicodeDammit


def decoded(content: bytes) -> str:
    """Return the text in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte-order mark."""
    # The first name also covers UTF-16 without a mark. Latin-1 takes any bytes, so no encoding is ever guessed.
    encodings = [json.detect_encoding(content), "windows-1252", "latin-1"]
    return (UnicodeDammit(content, user_encodings=encodings).unicode_markup or "") if content else ""
