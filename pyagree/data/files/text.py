"""Rows of a delimited text file, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pyagree.core.notes import Note, caution
from pyagree.data.files.options import Options, option
from pyagree.errors import PyagreeError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# On a tie the comma comes last, since it may be a decimal comma.
_DELIMITERS = "\t;|,"
_SAMPLE = 1 << 18


def _encoding(path: Path, notes: list[Note]) -> str:
    with path.open("rb") as file:
        block = file.read(_SAMPLE)
        for mark, name in _MARKS.items():
            if block.startswith(mark):
                return name
        even, odd = block[::2].count(0), block[1::2].count(0)
        if max(even, odd) > len(block) / 8 and min(even, odd) < len(block) / 16:
            return "utf-16-be" if even > odd else "utf-16-le"
        if even or odd:
            raise PyagreeError(
                f"{path.name} holds NUL bytes, so it is damaged or is not a text, Excel, SPSS, "
                "SAS or Stata file."
            )
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(_SAMPLE)
            return "utf-8"
        except UnicodeDecodeError:
            decoded = block.decode(errors="replace")
    if 4 * decoded.count("\ufffd") <= len(re.findall("[^\0-\x7f\ufffd]", decoded)):
        line = decoded.partition("\ufffd")[0].rpartition("\n")[2]
        raise PyagreeError(
            f"{path.name} is UTF-8 but for a few bytes, the first after {line[-40:]!r}. Mend "
            f"them, or give {option('encoding')}."
        )
    name = _code_page(block)
    notes.append(
        caution(
            "encoding-guessed",
            f"The file is not UTF-8 and was read as {name}. If labels look wrong, give "
            f"{option('encoding')}.",
        )
    )
    return name


def _code_page(block: bytes) -> str:
    """Western text has the odd accented letter, and other scripts whole words of high bytes."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", block):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(block).best()
    return guess.encoding if guess else "latin-1"


def _delimiter(sample: str) -> str:
    def evenness(delimiter: str) -> int:
        """How many rows share the most common number of fields, if that is two or more."""
        try:
            rows = csv.reader(
                io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True
            )
            widths = Counter(len(row) for row in rows if len(row) > 1)
        except csv.Error:
            return 0
        return sum(widths.values()) + max(widths.values(), default=0)

    best = max(_DELIMITERS, key=evenness)
    return best if evenness(best) > min(2, evenness(" ") / 2) else " "


def text_rows(path: Path, options: Options, notes: list[Note]) -> tuple[Iterator[list[str]], str]:
    """The rows, and the delimiter."""
    encoding = options.encoding or _encoding(path, notes)
    try:
        with path.open(encoding=encoding, errors="replace", newline="") as file:
            sample = file.read(_SAMPLE).lstrip("\ufeff")
    except (LookupError, UnicodeError):
        raise PyagreeError(f"{path.name} cannot be read in the encoding {encoding!r}.") from None
    declared = re.match(r'"?sep=(.)"?[\r\n]', sample)
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(sample))
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise PyagreeError(
            f"The delimiter must be one character, or 'tab'; received {delimiter!r}."
        )

    def rows() -> Iterator[list[str]]:
        with path.open(encoding=encoding, newline="") as file:
            reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
            try:
                for row in reader:
                    yield [] if declared else [row[0].lstrip("\ufeff"), *row[1:]] if row else row
                    break
                yield from reader
            except csv.Error as error:
                raise PyagreeError(
                    f"Line {reader.line_num} cannot be read ({error}). Is a quote left open?"
                ) from None
            except UnicodeError:
                raise PyagreeError(
                    f"The text after line {reader.line_num} is not {encoding}. Give "
                    f"{option('encoding')}."
                ) from None

    return rows(), delimiter
