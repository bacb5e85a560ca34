import pytest

from subluminal.io.text import decoded

TEXT = "θ [°];flux [1/(cm² s)]\r\n0,5;3 ± 1\r\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_text_comes_back_from_each_encoding(encoding):
    text = TEXT.replace("θ", "theta –")
    assert decoded(text.encode(encoding)) == text


def test_utf8_with_many_symbols_is_not_taken_for_a_code_page():
    assert decoded((TEXT + "−×≤" * 50).encode()) == TEXT + "−×≤" * 50


def test_an_empty_file_is_an_empty_text_and_logs_nothing(caplog):
    assert decoded(b"") == ""
    assert not caplog.records
