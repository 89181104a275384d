"""Text as people and recorders save it: any byte-order mark, UTF-16, a legacy code page, any line end."""

import codecs
import re
import unicodedata
from os import PathLike
from pathlib import Path

from ...golden.errors import InputError

AnyPath = str | PathLike[str]

MAX_TEXT_BYTES = 16 << 20

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 1 << 16
_RUSSIAN_WORD = re.compile(r"[А-ЯЁ]*[а-яё]*|[км][ВА][а-яА]?")


def unicode_form(head: bytes) -> tuple[str | None, int]:
    """The encoding that a file's first bytes show, if any, and the length of its mark."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, len(mark)
    even, odd = head[0:256:2], head[1:256:2]
    for letters, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 16:
            return encoding, 0
    return None, 0


def _code_page(data: bytes) -> str:
    """Tells Western, Cyrillic and Chinese text apart by how its bytes above 127 cluster."""
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data.translate(None, b"\xb0\xb5\xba"))
    foreign = [word for word in words if not word.isascii()]
    # Accents sit among plain letters; the other scripts fill whole words.
    accented = sum(
        not re.search(rb"[\x80-\xff]{4}", word) and len(re.findall(rb"[A-Za-z]", word)) >= max(2, len(word) / 2)
        for word in foreign
    )
    runs = re.findall(rb"[\x80-\xff]+", data)
    if accented >= 0.7 * len(foreign) and not any(len(run) > 3 for run in runs):
        return "cp1252"

    def russian_share(page: str) -> float:
        good = (run for run in runs if _RUSSIAN_WORD.fullmatch(run.decode(page, "replace").strip("№°\xa0")))
        return sum(map(len, good)) / sum(map(len, runs))

    cyrillic = max(("cp1251", "cp866"), key=russian_share)
    share = russian_share(cyrillic)
    if share < 0.9:
        chinese = data.decode("gbk", "replace")
        # Recorders cut names to a length in bytes, which can halve a character.
        if chinese.count("\ufffd") <= 0.05 * sum(not letter.isascii() for letter in chinese):
            return "gbk"
    return cyrillic if share >= 0.5 else "cp1252"


def decode(data: bytes) -> str:
    """The text in `data`, with `\\n` for every line end."""
    encoding, skip = unicode_form(data)
    data = data[skip:]
    if encoding is None:
        encoding = "utf-8"
        try:
            data.decode(encoding)
        except UnicodeDecodeError as error:
            first = data.rfind(b"\n", 0, error.start) + 1
            sample = data[max(first, error.start - 200) :][:_SAMPLE_BYTES]
            loose = data.decode(encoding, "replace")
            if loose.count("\ufffd") > 0.1 * (len(loose) - len(loose.encode("ascii", "ignore"))):
                encoding = _code_page(sample)
    text = data.decode(encoding, "replace").replace("\ufeff", "")
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a\x00")


def read_text(path: AnyPath) -> str:
    """A text file of up to `MAX_TEXT_BYTES`, whatever its encoding and line ends."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: is over {MAX_TEXT_BYTES >> 20} MB, the limit for a text file; check the path")
    return decode(data)


def printable(text: str, limit: int = 128) -> str:
    """`text` on one line, with nothing that a terminal would obey."""
    text = text.strip()
    if not text.isprintable():
        text = "".join(" " if unicodedata.category(c)[0] in "CZ" else c for c in text[: 2 * limit]).strip()
    return text if len(text) <= limit else text[: limit - 3] + "..."
