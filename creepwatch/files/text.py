"""Bytes to text, whichever program saved them."""

import codecs
import io
import re

from creepwatch.errors import CreepwatchError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4}")  # western words never have so many accents in a row
_DOS_UNITS = re.compile(rb"\xf8[CF]\b|\xe6m\b")  # °C and µm in code page 850
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gbk", "cp949", "big5"]
_UTF8_CHARACTER = re.compile(rb"[\xc2-\xc3\xce][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_SNIFFED_BYTES = 1 << 16

STRAY_BYTES = "creepwatch-stray-bytes"
"""An error handler for decoding: a byte that does not belong is taken as Western European."""


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def _code_page(data: bytes) -> str:
    if _FOREIGN_WORD.search(data):
        from charset_normalizer import from_bytes

        foreign = b"\n".join(line for line in data.splitlines() if not line.isascii())
        if found := list(from_bytes(foreign, cp_isolation=_OTHER_CODE_PAGES)):
            return max(found, key=lambda each: "°C" in str(each)).encoding
    if _UTF8_CHARACTER.search(data):
        return "utf-8"
    return "cp850" if _DOS_UNITS.search(data) else "cp1252"


def find_encoding(data: bytes, given: str | None = None) -> str:
    """The encoding of a text that begins with `data`. A byte-order mark outranks the `given` one."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    if given:
        try:
            b"\0\0\0\0".decode(given, STRAY_BYTES)
        except (LookupError, ValueError):
            raise CreepwatchError(f'"{given}" is not a known encoding. Try cp1252 or utf-8') from None
        return {"utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(codecs.lookup(given).name, given)
    data = data[:_SNIFFED_BYTES].rstrip(b"\0")
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(_CONTROL_BYTES.findall(data)) > len(data) / 50:
        raise CreepwatchError("it is not text, nor in another format that can be read")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def lines_of(text: str) -> list[str]:
    """With their ends. Unlike `str.splitlines`, only a line feed ends a line."""
    return io.StringIO(text).readlines()


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a whole file, without its byte-order mark."""
    return data.decode(find_encoding(data, encoding), STRAY_BYTES)
