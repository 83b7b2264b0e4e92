"""Finding a named data set's file: in the user's folder, in the cache, or by download."""

import hashlib
import http.client
import os
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from forecastkit.atomic import replacing
from forecastkit.errors import ForecastError
from forecastkit.limits import MAX_FILE_BYTES
from forecastkit.progress import task
from forecastkit.version import __version__

TIMEOUT_SECONDS = 30.0
RETRY_WAITS = (1.0, 4.0)
# Some publishers refuse urllib's own name.
_USER_AGENT = f"Mozilla/5.0 (compatible; forecastkit/{__version__})"


@dataclass(frozen=True)
class RemoteFile:
    folder: str
    name: str
    url: str
    sha256: str | None = None
    # False for a file that still grows: it is fetched again each time, and the cached copy is only a fallback.
    final: bool = True


class _BadDownload(Exception):
    def __init__(self, reason: str, lasting: bool) -> None:
        super().__init__(reason)
        self.lasting = lasting


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("FORECASTKIT_CACHE") or user_cache_path("forecastkit"))


def locate(file: RemoteFile) -> Path:
    local = os.environ.get("FORECASTKIT_DATA")
    if local and (own := Path(local).expanduser() / file.folder / file.name).is_file():
        return own
    cached = cache_folder() / file.folder / file.name
    growing = cached.with_name(f"{file.name}.so-far")
    if cached.is_file():
        return cached
    if os.environ.get("FORECASTKIT_OFFLINE", "0").lower() not in ("", "0", "false"):
        reason = "FORECASTKIT_OFFLINE is set"
    else:
        try:
            return _download(file, cached if file.final else growing)
        except _BadDownload as error:
            reason = f"the download failed: {error}"
    if not file.final and growing.is_file():
        return growing
    place = Path(local) / file.folder if local else f"$FORECASTKIT_DATA/{file.folder} or {cached.parent}"
    raise ForecastError(
        f"{file.name} is not on this machine, and {reason}.\nGet it from {file.url} and put it in {place}."
    )


def _download(file: RemoteFile, destination: Path) -> Path:
    waits = list(RETRY_WAITS)
    while True:
        try:
            with replacing(destination) as scratch:
                _fetch(file, scratch)
            return destination
        except urllib.error.HTTPError as error:
            failure = _BadDownload(f"HTTP {error.code}", lasting=error.code < 500 and error.code not in (408, 429))
        except (OSError, http.client.HTTPException) as error:
            failure = _BadDownload(str(getattr(error, "reason", error)), lasting=False)
        except _BadDownload as error:
            failure = error
        if failure.lasting or not waits:
            raise failure
        time.sleep(waits.pop(0))


def _fetch(file: RemoteFile, path: Path) -> None:
    request = urllib.request.Request(file.url, headers={"User-Agent": _USER_AGENT})
    digest = hashlib.sha256()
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
                digest.update(block)
                advance(len(block))
    if not size or size < expected:
        raise _BadDownload("the file was cut short", lasting=False)
    if file.sha256 not in (None, digest.hexdigest()):
        raise _BadDownload("its checksum is not the expected one", lasting=True)
