import codecs
import gzip

import pytest

from traffic_sim.helpers.decoding import decode, read_text
from traffic_sim.helpers.text import shown
from zrp_core import InputError

TEXT = "title = „Fuß“\nCafé à Zürich – äöüß, ação, blåbær 5 €\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding), "f") == TEXT


def test_utf8_with_a_stray_western_byte():
    assert decode("Sölö ".encode() + b"Ve\xeb\n\xe9t\xe9", "f") == "Sölö Veë\nété"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Пробка из ничего", "cp1251"),
        ("Κυκλοφορία", "cp1253"),
        ("交通堵塞", "gbk"),
        ("表スゥケィ", "cp932"),
        ("Zürich", "cp850"),
        ("Café", "mac_roman"),
    ],
)
def test_another_code_page_is_refused_rather_than_garbled(text, encoding):
    with pytest.raises(InputError, match=r"f, line 2: .*Save the file as UTF-8"):
        decode(f"a\n{text}".encode(encoding), "f")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04rest", "workbook"),
        (b"{\\rtf1", "rich-text"),
        (bytes(range(256)), "not a text file"),
        (codecs.BOM_UTF16_LE + b"a\x00b", "damaged UTF-16"),
        (gzip.compress(b"a" * 99)[:-9], "cut-off gzip"),
        (b"a" * 1001, "over the limit"),
        (gzip.compress(b"a" * 1001), "once unpacked"),
    ],
)
def test_files_that_cannot_be_used(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f", most_bytes=1000, too_large="")


def test_a_file_at_the_limit_is_read(tmp_path):
    (tmp_path / "f").write_bytes(gzip.compress(b"a" * 1000))
    assert read_text(tmp_path / "f", most_bytes=1000, too_large="") == "a" * 1000


def test_a_folder_or_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        read_text(tmp_path, most_bytes=9, too_large="")
    with pytest.raises(InputError, match="no file"):
        read_text(tmp_path / "absent", most_bytes=9, too_large="")


def test_shown_values_stay_on_one_short_line():
    assert shown("a\n\x1b[31mé") == "a\\n\\x1b[31mé"
    assert len(shown("x" * 1000)) == 40
