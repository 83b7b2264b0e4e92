"""From a file's bytes to its text."""

import codecs
import re
from collections.abc import Sequence

import pyarrow as pa

from forecastkit.errors import ForecastError
from forecastkit.notes import Note, tell

_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950")
# The common characters of each take these first bytes. Read in the wrong code page, text strays beyond them.
_COMMON_LEADS = {"cp949": range(0xB0, 0xC9), "gbk": range(0xA1, 0xD8)}
_LOOKED_AT = 200_000


def as_utf8(data: bytes, encoding: str | None, wanted: Sequence[str], notes: list[Note]) -> bytes:
    if encoding is None and not _marked_encoding(data) and _is_utf8(data):
        return data.removeprefix(codecs.BOM_UTF8)
    return decode(data, encoding, notes, wanted).encode(errors="replace")


def _is_utf8(data: bytes) -> bool:
    """Say whether the bytes are UTF-8, without the copy that decoding makes."""
    buffers = [None, pa.array([0, len(data)]).buffers()[1], pa.py_buffer(data)]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def decode(data: bytes, encoding: str | None, notes: list[Note], wanted: Sequence[str] = ()) -> str:
    """Decode the text.

    wanted: names that the user expects in the text, which can tell code pages apart.
    """
    if encoding is None:
        encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise ForecastError(f"Unknown data.encoding '{encoding}'. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ForecastError(f"The file is not {encoding} text (byte {error.start}). Set data.encoding.") from None
    mended = data.decode("utf-8", errors="replace")
    if 2 * mended.count("\ufffd") < len(mended) - len(mended.encode("ascii", errors="ignore")):
        text = "A few bytes are not valid UTF-8 and were replaced; data.encoding sets another encoding."
        tell(notes, "bytes_replaced", text)
        return mended.lstrip("\ufeff")
    encoding = _code_page(data[:_LOOKED_AT], [name for name in wanted if not name.isascii()])
    text = f"The text is not UTF-8. Its encoding is a guess, {encoding}; if names look wrong, set data.encoding."
    tell(notes, "encoding_guessed", text)
    return data.decode(encoding, errors="replace")


def _marked_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _code_page(data: bytes, wanted: list[str]) -> str:
    cells = [cell for cell in dict.fromkeys(re.split(rb"[\r\n,;\t]", data)) if not cell.isascii()]
    words = b" ".join(cells)
    for page in (*_LATIN, *_OTHER_SCRIPTS) if wanted else ():
        if any(name.casefold() in words.decode(page, errors="replace").casefold() for name in wanted):
            return page
    # A table holds too few words for statistics to tell the Latin code pages apart. Whole words of high bytes mean
    # another script, and there the detector does well.
    signs = {page: _odd_signs(words.decode(page, errors="replace")) for page in _LATIN[:2]}
    whole_words = re.findall(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,}+(?![a-z])", words)
    if not whole_words and min(signs.values()) <= len(re.findall(rb"[\x80-\xff]", words)) / 10:
        return min(signs, key=signs.__getitem__)
    from charset_normalizer import from_bytes

    pages = [page for page in ("cp1252", *_OTHER_SCRIPTS) if _keeps_to_common_characters(words, page)]
    best = from_bytes(words, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def _odd_signs(text: str) -> int:
    """Count the odd signs within words, as in `Zu¿ycie`, where a letter was meant."""
    return sum(not sign.isalpha() for sign in re.findall(r"[^\x00-\x7f\xa0°€£¥–—‘’“”«»©®™·§±×…²³]|³(?=\w)", text))


def _keeps_to_common_characters(words: bytes, page: str) -> bool:
    if page not in _COMMON_LEADS:
        return True
    leads = [pair[0] for pair in re.findall(rb"(?s)[\x81-\xfe].", words)]
    return sum(lead > 0xA3 and lead not in _COMMON_LEADS[page] for lead in leads) <= 0.1 * len(leads)
