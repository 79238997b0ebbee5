"""Finds how a text file is encoded."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .findings import Notice, ReadError, quoted

_CHUNK_BYTES = 1 << 20
_SAMPLE_BYTES = 1 << 16
# With less text, or less likeness to any language, detection is little better than chance.
_LEAST_SAMPLE_BYTES = 40
_LEAST_COHERENCE = 0.2
_STRAY_BYTES_AS_WESTERN = "velocity-stray-bytes"
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp874", "cp932", "gb18030", "cp949", "cp950", "mac_roman"]
_NON_ASCII_WORD = re.compile(rb"[\x40-\x7e]{0,20}[\x80-\xff][\x40-\xff]{0,200}")
# Western text has an accent here and there. Other scripts, read as Western, give runs of them or symbols in words.
_SYMBOL_IN_WORD = re.compile(r"[A-Za-z][³¹¼½¾¥£¯±¶¤ƒˆ‰‡†¿][A-Za-zà-ÿ]|[a-z]{3}[³¹]|[£¯][a-zà-ÿ]{2}")
_NOT_WESTERN = re.compile(rf"[^\x00-\x7f\xa0]{{4}}|{_SYMBOL_IN_WORD.pattern}")


@dataclass(frozen=True)
class Encoding:
    name: str
    errors: str = "strict"
    notice: Notice | None = None


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(_STRAY_BYTES_AS_WESTERN, _read_as_western)


def detect_encoding(path: Path, stated: str | None) -> Encoding:
    """A byte-order mark decides, then the stated encoding, then the content."""
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return Encoding(name)
    marked_utf8 = head.startswith(codecs.BOM_UTF8)
    if stated and not marked_utf8:
        return _stated_encoding(stated)
    even_nuls, odd_nuls = head[::2].count(0), head[1::2].count(0)
    if max(even_nuls, odd_nuls) > max(len(head) / 16, 8 * min(even_nuls, odd_nuls)):
        return Encoding("utf-16-be" if even_nuls > odd_nuls else "utf-16-le")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > len(head) / 50:
        raise ReadError("The file is not text or a workbook. Save the jobs as CSV or xlsx.")
    sound, stray = _count_utf8(path)
    if not stray:
        return Encoding("utf-8-sig")
    if marked_utf8 or sound >= stray:
        message = f"The file is UTF-8 except for {stray:,} byte(s), which were read as Windows-1252. Check the names."
        return Encoding("utf-8-sig", _STRAY_BYTES_AS_WESTERN, Notice("encoding", message))
    return _guess_code_page(path)


def _stated_encoding(name: str) -> Encoding:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ReadError(f"{quoted(name)} is not an encoding. Try utf-8 or windows-1252.", option="encoding") from None
    return Encoding(name)


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk + file.readline(_CHUNK_BYTES)


def _count_utf8(path: Path) -> tuple[int, int]:
    """How many non-ASCII characters are sound UTF-8, and how many bytes are not.

    Double-byte code pages form sound sequences by chance, so those in a run with a stray byte do not count.
    """
    sound = stray = 0
    for chunk in _chunks(path):
        if not chunk.isascii():
            text = chunk.decode("utf-8", "ignore")
            if lost := len(chunk) - len(text.encode()):
                stray += lost
                runs = re.findall(r"[^\x00-\x7f]+", chunk.decode("utf-8", "replace"))
                sound += sum(len(run) for run in runs if "\ufffd" not in run)
            else:
                sound += len(text) - len(text.encode("ascii", "ignore"))
    return sound, stray


def _non_ascii_words(path: Path) -> list[bytes]:
    words: dict[bytes, None] = {}
    for chunk in _chunks(path):
        lines = b"\n".join(line for line in chunk.splitlines() if not line.isascii())
        words.update(dict.fromkeys(_NON_ASCII_WORD.findall(lines[:_SAMPLE_BYTES])))
        if len(words) > 2000:
            break
    return list(words)


def _guess_code_page(path: Path) -> Encoding:
    words = _non_ascii_words(path)
    western = [word.decode("cp1252", "replace") for word in words]
    odd_words = sum(bool(_NOT_WESTERN.search(word)) for word in western)
    name = "cp1252"
    # Statistics on a few accented names mislead more often than the commonest code page does.
    if odd_words > len(words) / 10 or any("\ufffd" in word for word in western):
        from charset_normalizer import from_bytes

        sample = b" ".join(words)
        matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
        best = next((match for match in matches if not _SYMBOL_IN_WORD.search(str(match))), None)
        if best is None or len(sample) < _LEAST_SAMPLE_BYTES or best.coherence < _LEAST_COHERENCE:
            raise ReadError(
                "The file is not UTF-8 and its encoding cannot be told. "
                "State it with --encoding, such as windows-1251, or save the file as CSV UTF-8.",
                option="encoding",
            )
        name = best.encoding
    example = " ".join(word.decode(name, "replace") for word in words[:3])
    message = (
        f"The file does not state its encoding and was read as {name.replace('cp125', 'Windows-125')}, "
        f"which gives {quoted(example)}. If that is wrong, state the encoding with --encoding."
    )
    return Encoding(name, notice=Notice("encoding", message))
