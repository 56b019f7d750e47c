"""Encodings, unreadable files and limits, which all readers share."""

import codecs
import subprocess
import sys
import zipfile

import pytest

from heelprick.scenarios.errors import InputError
from heelprick.scenarios.files.cells.text import read_text
from heelprick.scenarios.files.daily import read_daily_counts
from heelprick.scenarios.files.panel import read_names
from heelprick.scenarios.files.variant_table.reader import read_variants

TEXT = 'name = "Québec – 5 €"\nformat = 1\n'
TABLE_READERS = [read_variants, read_names, read_daily_counts]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_encodings_and_line_ends(saved, mark, encoding, end):
    assert read_text(saved(mark + TEXT.replace("\n", end).encode(encoding))) == TEXT


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\r", "é".encode() + b"\xe9", b"a\x81"])
def test_what_is_not_text_in_one_encoding(saved, data):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_text(saved(data))


@pytest.mark.parametrize("read", [read_text, *TABLE_READERS])
def test_files_that_cannot_be_read(read, tmp_path, saved):
    with pytest.raises(InputError, match=r"absent\.csv does not exist"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path / ("x" * 300))
    with pytest.raises(InputError, match="limit of 10 MB"):
        read(saved(b"x" * (10 * 2**20 + 1)))


@pytest.mark.parametrize("read", TABLE_READERS)
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b" \n\n", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old Excel file \(\.xls\)"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b'"' + b"x" * 200_000, "never closed"),
    ],
    ids=["empty", "blank", "xls", "damaged", "endless"],
)
def test_files_that_hold_no_table(read, saved, data, message):
    with pytest.raises(InputError, match=message):
        read(saved(data))


def test_limit_on_rows(saved):
    with pytest.raises(InputError, match="limit of 100,000 rows"):
        read_names(saved("x\n" * 100_001))


def test_limit_on_unpacked_size(workbook):
    path = workbook([["variant", "count"], ["A1B", 1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/large.bin", bytes(50 * 2**20))
    with pytest.raises(InputError, match="unpacks to more than the limit of 50 MB"):
        read_variants(path)


@pytest.mark.parametrize("read", TABLE_READERS)
@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"])
def test_a_workbook_that_repeats_an_xml_entity(workbook, rewritten, read, part):
    def with_entity(xml):
        xml = xml.replace("A1B", "&large;" * 100)
        return (
            f'<!DOCTYPE x [<!ENTITY large "{"x" * 10_000}">]>'
            + xml[xml.index("<", 1) * xml.startswith("<?") :]
        )

    path = rewritten(workbook([["variant", "count"], ["A1B", 1]]), {part: with_entity})
    with pytest.raises(InputError, match="defines XML entities"):
        read(path)


def test_text_files_and_the_stand_in_load_no_slow_library(saved):
    code = (
        "import pathlib, sys\n"
        "from heelprick.scenarios.files.variant_table.reader import read_variants\n"
        "from heelprick.scenarios.stand_in import stand_in\n"
        "stand_in(), read_variants(pathlib.Path(sys.argv[1]))\n"
        "assert not {'openpyxl', 'pandas', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, saved("variant,count\nA1B,1\n")], check=True)
