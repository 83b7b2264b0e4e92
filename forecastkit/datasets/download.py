"""Finding a named data set's file: in the user's folder, in the cache, or by download."""

import datetime as dt
import hashlib
import http.client
import os
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple

from forecastkit.errors import ForecastError
from forecastkit.notes import Note, tell, warn, warning
from forecastkit.runtime.atomic import replacing
from forecastkit.runtime.limits import MAX_FILE_BYTES
from forecastkit.runtime.progress import task
from forecastkit.version import __version__

TIMEOUT_SECONDS = 30.0
RETRY_WAITS = (1.0, 4.0)
LONGEST_WAIT_SECONDS = 60.0
# Some publishers refuse urllib's own name.
_USER_AGENT = f"Mozilla/5.0 (compatible; forecastkit/{__version__})"


class Contents(NamedTuple):
    """What a copy of a file holds. One without rows is of no use; one with a flaw will do for want of a better."""

    rows: int
    flaw: str | None = None


@dataclass(frozen=True)
class RemoteFile:
    folder: str
    name: str
    url: str
    sha256: str | None = None
    # False for a file that still grows: it is fetched again each time, and the cached copy is only a fallback.
    final: bool = True
    inspect: Callable[[Path], Contents] | None = None

    def contents(self, path: Path) -> Contents:
        if not path.is_file():
            return Contents(0)
        if self.inspect:
            return self.inspect(path)
        if not path.stat().st_size:
            return Contents(0, "is empty")
        if self.sha256:
            with path.open("rb") as file:
                if hashlib.file_digest(file, "sha256").hexdigest() != self.sha256:
                    return Contents(1, "does not have the expected checksum")
        return Contents(1)


class _BadDownload(Exception):
    def __init__(self, reason: str, lasting: bool, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.lasting = lasting
        self.wait = wait


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("FORECASTKIT_CACHE") or user_cache_path("forecastkit"))


def locate(file: RemoteFile, notes: list[Note] | None = None) -> Path:
    """Return the best copy to be had. If that is not a whole and current one, a note says so."""
    notes = [] if notes is None else notes
    local = os.environ.get("FORECASTKIT_DATA")
    if local and (own := Path(local).expanduser() / file.folder / file.name).is_file():
        return _users_own(file, own, notes)
    cached = cache_folder() / file.folder / file.name
    growing = cached.with_name(f"{file.name}.so-far")
    copies = {path: file.contents(path) for path in (cached, growing)}
    if copies[cached].rows and not copies[cached].flaw and file.final:
        return cached
    fallback = max((growing, cached), key=lambda path: copies[path].rows)
    try:
        path, contents = _download(file, cached, growing, copies[fallback])
    except _BadDownload as error:
        reason = str(error) if _is_offline() else f"the download failed: {error}"
        if copies[fallback].rows:
            notes.append(_fallback_note(file, fallback, copies[fallback], reason))
            return fallback
        state = f"in the cache {copies[cached].flaw}" if copies[cached].flaw else "is not on this machine"
        place = Path(local) / file.folder if local else f"$FORECASTKIT_DATA/{file.folder} or {cached.parent}"
        raise ForecastError(
            f"{file.name} {state}, and {reason}.\nGet it from {file.url} and put it in {place}."
        ) from None
    if contents.flaw:
        warn(notes, "damaged_download", f"{file.name} {contents.flaw}. It will be fetched again next time.")
    elif copies[cached].flaw and file.final:
        tell(notes, "fetched_again", f"{file.name} was fetched again, as the cached copy {copies[cached].flaw}.")
    return path


def _is_offline() -> bool:
    return os.environ.get("FORECASTKIT_OFFLINE", "0").lower() not in ("", "0", "false")


def _users_own(file: RemoteFile, path: Path, notes: list[Note]) -> Path:
    """Return the user's own file.

    It is never replaced, and may come from elsewhere than the copy that the checksum is of.
    """
    contents = file.inspect(path) if file.inspect else Contents(1)
    if not contents.rows:
        raise ForecastError(f"{path} {contents.flaw}. Delete it, or get it again from {file.url}.")
    if contents.flaw:
        warn(notes, "damaged_download", f"{path} {contents.flaw}. Delete it to have it fetched again.")
    return path


def _fallback_note(file: RemoteFile, path: Path, contents: Contents, reason: str) -> Note:
    fetched = dt.datetime.fromtimestamp(path.stat().st_mtime, dt.UTC)
    flaw = f"It {contents.flaw}." if contents.flaw else "It may be out of date."
    text = f"the cached copy of {file.name} from {fetched:%Y-%m-%d %H:%M} UTC was used, since {reason}. {flaw}"
    return warning("stale_download", text)


def _download(file: RemoteFile, cached: Path, growing: Path, earlier: Contents) -> tuple[Path, Contents]:
    if _is_offline():
        raise _BadDownload("FORECASTKIT_OFFLINE is set", lasting=True)
    waits = list(RETRY_WAITS)
    while True:
        try:
            return _keep(file, cached, growing, earlier)
        except urllib.error.HTTPError as error:
            failure = _refusal(error)
        except (OSError, http.client.HTTPException) as error:
            failure = _BadDownload(str(getattr(error, "reason", error)), lasting=False)
        except _BadDownload as error:
            failure = error
        if failure.lasting or not waits:
            raise failure
        time.sleep(max(waits.pop(0), failure.wait))


def _keep(file: RemoteFile, cached: Path, growing: Path, earlier: Contents) -> tuple[Path, Contents]:
    """Keep a download. Only a final file without a flaw takes the name under which it is never fetched again."""
    with replacing(growing) as scratch:
        _fetch(file, scratch)
        contents = file.contents(scratch)
        _check(file, contents, earlier)
    if contents.flaw or not file.final:
        return growing, contents
    # Another run may have fetched and renamed it meanwhile.
    with suppress(FileNotFoundError):
        growing.replace(cached)
    return cached, contents


def _refusal(error: urllib.error.HTTPError) -> _BadDownload:
    with error:
        wait = _seconds_to_wait(error.headers.get("Retry-After", ""))
    if wait > LONGEST_WAIT_SECONDS:
        return _BadDownload(f"HTTP {error.code}, and the server asks for a wait of {wait:,.0f} seconds", lasting=True)
    return _BadDownload(f"HTTP {error.code}", error.code < 500 and error.code not in (408, 429), wait)


def _seconds_to_wait(retry_after: str) -> float:
    """Return how long the server asks us to wait. The header holds either seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        until = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return until.replace(tzinfo=until.tzinfo or dt.UTC).timestamp() - time.time()


def _fetch(file: RemoteFile, path: Path) -> None:
    request = urllib.request.Request(file.url, headers={"User-Agent": _USER_AGENT})
    size = 0
    with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as response, path.open("wb") as written:
        expected = int(response.headers.get("Content-Length") or 0)
        with task(f"Downloading {file.name}", expected or None) as advance:
            while block := response.read(1 << 16):
                if not size and block.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
                    raise _BadDownload("the server sent a web page, not data", lasting=True)
                size += written.write(block)
                if size > MAX_FILE_BYTES:
                    raise _BadDownload("the file is over the size limit", lasting=True)
                advance(len(block))
    if not size or size < expected:
        raise _BadDownload("the file was cut short", lasting=False)


def _check(file: RemoteFile, contents: Contents, earlier: Contents) -> None:
    if not contents.rows or (contents.flaw and file.sha256):
        raise _BadDownload(f"the server's file {contents.flaw}", lasting=True)
    if contents.rows < earlier.rows and (contents.flaw or not file.final):
        raise _BadDownload("the server's file is shorter than the one fetched before", lasting=True)
