"""The lines of a text file, whatever its encoding, line ends and compression."""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ...errors import RectharmError
from ...runtime.job_files import note_inputs
from ...runtime.memory import MB, require_memory
from ...runtime.naming import with_setting
from ...runtime.progress import Progress

#: The most text that is read, once it is unpacked.
LARGEST = 2000 * MB
#: The longest line of a table. The most columns that are read take a third of it.
LONGEST_LINE = MB
GZIP_RATIO = 1032  # the most that its method can pack
COPIES = 5  # of the text, that its lines and its numbers take at their peak
PACKED: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}
#: Byte-order marks. UTF-32's starts with UTF-16's, and so comes first.
MARKS = {
    **dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    **dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    codecs.BOM_UTF8: "utf-8",
}
FAULTS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
IN_ZIP = re.compile(r"/vsizip/(.*\.zip)/(.+)", re.IGNORECASE)
BINARY = re.compile("[\x00-\x08\x0e-\x19]")


def unpacked_name(path: str | os.PathLike[str]) -> Path:
    """Such as "a.csv" for "a.csv.gz"."""
    name = Path(path)
    return name.with_suffix("") if name.suffix.lower() in PACKED else name


def open_bytes(path: str) -> IO[bytes] | None:
    """A file on disk, compressed or in a ZIP. None if only GDAL can reach it, or there is none."""
    note_inputs([path])
    file = path.removeprefix("/vsigzip/")
    if os.path.isfile(file):
        ending = ".gz" if file != path else Path(file).suffix.lower()
        opened: IO[bytes] = PACKED.get(ending, open)(file, "rb")
        return opened
    inside = IN_ZIP.fullmatch(path)
    if inside and zipfile.is_zipfile(inside[1]):
        with zipfile.ZipFile(inside[1]) as archive:
            return archive.open(inside[2]) if inside[2] in archive.namelist() else None
    return None


def start_of(path: str) -> str | None:
    """The first few thousand characters, or None if there is no such file or it is not text."""
    if (data := _read(path, 1 << 14)) is None:
        return None
    text = data.decode(_encoding(data) or "latin-1", "ignore").lstrip("\ufeff")
    return None if BINARY.search(text) else text


def read_lines(
    path: str, encoding: str | None, progress: Progress, long_lines: bool = False
) -> list[str]:
    """A grid may have `long_lines`, even one for all its cells. A table may not."""
    _check_size(path, _least_size(path))
    if (data := _read(path, LARGEST + 1, long_lines)) is None:
        raise RectharmError(f'"{path}" does not exist. Check its name.')
    _check_size(path, len(data))
    chosen = encoding or _encoding(data)
    try:
        text = data.decode(chosen or "utf-8")
    except (UnicodeError, LookupError) as error:
        if chosen:
            raise RectharmError(
                f'"{path}" cannot be read as {chosen} ({error}). Give its '
                f"encoding{with_setting('encoding')}, such as UTF-8, UTF-16 or cp1252."
            ) from error
        text = data.decode("cp1252", "replace")
        progress.info(
            f'"{path}" is not UTF-8, and is read as Western European text. If names look wrong, '
            f"give its encoding{with_setting('encoding')}. The numbers do not depend on it."
        )
    del data
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if BINARY.search(text, 0, MB) or "\x00" in text:
        raise RectharmError(f'"{path}" is not text, or is damaged. Export it again, as CSV.')
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if not long_lines and max(map(len, lines)) > LONGEST_LINE:
        raise _too_long(path)
    return lines


def _least_size(path: str) -> int:
    """The bytes of text that a file has at least, as far as that is known without reading it."""
    file = path.removeprefix("/vsigzip/")
    try:
        if inside := IN_ZIP.fullmatch(path):
            with zipfile.ZipFile(inside[1]) as archive:
                return archive.getinfo(inside[2]).file_size
        size = os.path.getsize(file)
        if not os.path.isfile(file) or (file == path and not file.lower().endswith(".gz")):
            return size
        with open(file, "rb") as packed:
            packed.seek(max(size - 4, 0))
            stated = int.from_bytes(packed.read(4), "little")
        return max(size, stated if stated <= GZIP_RATIO * size else 0)
    except (*FAULTS, KeyError):  # reading it will say what is wrong
        return 0


def _check_size(path: str, size: int) -> None:
    if size > LARGEST:
        raise RectharmError(f'"{path}" holds over {LARGEST // MB:,} MB of text. Split it.')
    require_memory(COPIES * size, None, f'Reading "{path}"', "Split it, or drop some columns.")


def _too_long(path: str) -> RectharmError:
    return RectharmError(
        f'"{path}" has a line of over {LONGEST_LINE // MB} MB, and so is no table of readings. '
        "Export it again, as text with a reading on each line."
    )


def _read(path: str, most: int, long_lines: bool = True) -> bytes | None:
    try:
        if (file := open_bytes(path)) is None:
            return None
        with file:
            parts = []
            left = most
            while left and (part := file.read(min(left, LONGEST_LINE + 1))):
                unbroken = len(part) > LONGEST_LINE and b"\n" not in part and b"\r" not in part
                if unbroken and not long_lines and part.strip(b"\0"):
                    raise _too_long(path)
                parts.append(part)
                left -= len(part)
            return b"".join(parts)
    except FAULTS as error:
        raise RectharmError(f'"{path}" cannot be read ({error}). Copy it again.') from error


def _encoding(data: bytes) -> str | None:
    """The one that its first bytes show. UTF-16 with no mark has a zero in every other byte."""
    if marked := [name for mark, name in MARKS.items() if data.startswith(mark)]:
        return marked[0]
    even, odd = (data[start:400:2] for start in (0, 1))
    for name, zeros, others in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if zeros.count(0) > 0.6 * len(zeros) and not others.count(0):
            return name
    return None
