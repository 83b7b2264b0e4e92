"""The folder of a saved model: `model.json`, and the safetensors file that it names."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from forecastkit.errors import ForecastError
from forecastkit.forecast.migrations import migrate
from forecastkit.runtime.atomic import LOCK_FILE, locked, replacing, sync_folder, write_text
from forecastkit.version import __version__

if TYPE_CHECKING:
    from forecastkit.forecast.codec import Tensors

FORMAT_VERSION = 7
MANIFEST = "model.json"
_TENSORS = re.compile(r"tensors-[0-9a-f]{16}\.safetensors")
_SCRATCH = re.compile(rf"\.({_TENSORS.pattern}|model\.json)\.[0-9a-f]{{8}}\.part")
Loaded = TypeVar("Loaded")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _content_digest(content: dict[str, Any]) -> str:
    return _digest(json.dumps(content).encode())


def write_model(path: str | os.PathLike[str], content: dict[str, Any], tensors: "Tensors") -> None:
    """Write a model's folder.

    The tensors go first, under a name of their own; replacing the manifest then switches models in one step.
    """
    from safetensors.torch import save

    folder = Path(path).expanduser()
    data = save(tensors)
    checksum = _digest(data)
    name = f"tensors-{checksum[:16]}.safetensors"
    manifest = {
        "format_version": FORMAT_VERSION,
        "forecastkit_version": __version__,
        "tensors": name,
        "tensors_sha256": checksum,
        "content_sha256": _content_digest(content),
        "content": content,
    }
    try:
        with locked(folder):
            with replacing(folder / name) as scratch:
                scratch.write_bytes(data)
            sync_folder(folder)
            write_text(folder / MANIFEST, json.dumps(manifest))
            _remove_all_tensors_but(name, folder)
    except OSError as error:
        raise ForecastError(f"Cannot save the model in {folder}: {error.strerror or error}.") from error


def _remove_all_tensors_but(name: str, folder: Path) -> None:
    """Remove the tensors of earlier saves.

    The model is saved by now, so a failure here only leaves a file for the next save to remove.
    """
    with suppress(OSError):
        # Otherwise a power cut could keep the removal and lose the new manifest.
        sync_folder(folder)
        for path in list(folder.iterdir()):
            if path.name != name and (_TENSORS.fullmatch(path.name) or _SCRATCH.fullmatch(path.name)):
                path.unlink()


def is_free_for_a_model(folder: Path) -> bool:
    """Say whether the folder is absent or empty, or a save has written there, even if that was cut short
    or is damaged.
    """
    if not folder.is_dir():
        return not os.path.lexists(folder)
    names = [path.name for path in folder.iterdir() if path.name != LOCK_FILE and not _SCRATCH.fullmatch(path.name)]
    if not names or any(map(_TENSORS.fullmatch, names)):
        return True
    return (folder / MANIFEST).is_file() and b'"forecastkit_version"' in (folder / MANIFEST).read_bytes()


def model_folder(path: str | os.PathLike[str]) -> Path:
    folder = Path(path).expanduser()
    # A run's folder, or the manifest itself, leaves no doubt about which model is meant.
    folder = next((each for each in (folder, folder / "model") if (each / MANIFEST).is_file()), folder)
    folder = folder.parent if folder.name == MANIFEST else folder
    if not (folder / MANIFEST).is_file():
        raise ForecastError(f"There is no saved model in {folder}. Point checkpoint at the model folder of a run.")
    return folder


def _read_files(folder: Path) -> tuple[dict[str, Any], bytes]:
    """Read the manifest and the tensors.

    This takes no lock, which a read-only folder would not give. If a save removes the tensors, it starts again.
    """
    while True:
        with (folder / MANIFEST).open("rb") as file:
            manifest = json.load(file)
            if manifest["format_version"] > FORMAT_VERSION:
                raise ForecastError(
                    f"The model in {folder} was saved by a newer forecastkit (format {manifest['format_version']}; "
                    f"this one reads up to {FORMAT_VERSION}). Upgrade forecastkit."
                )
            try:
                return manifest, (folder / Path(manifest["tensors"]).name).read_bytes()
            except FileNotFoundError:
                if os.path.samestat(os.fstat(file.fileno()), (folder / MANIFEST).stat()):
                    raise


def read_model(path: str | os.PathLike[str], decode: Callable[[dict[str, Any], "Tensors"], Loaded]) -> Loaded:
    from safetensors import SafetensorError
    from safetensors.torch import load

    folder = model_folder(path)
    try:
        manifest, data = _read_files(folder)
        stated = manifest["tensors_sha256"], manifest["content_sha256"]
        if (_digest(data), _content_digest(manifest["content"])) != stated:
            raise ValueError("a checksum does not match")
        migrate(manifest["content"], manifest["format_version"])
        return decode(manifest["content"], load(data))
    except ForecastError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, SafetensorError) as error:
        raise ForecastError(f"The model in {folder} is damaged ({error}). Restore it, or train it again.") from error
