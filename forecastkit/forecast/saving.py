"""The folder of a saved model: `model.json`, and the safetensors file that it names."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from forecastkit.atomic import replacing, write_text
from forecastkit.errors import ForecastError
from forecastkit.version import __version__

if TYPE_CHECKING:
    from forecastkit.forecast.codec import Tensors

FORMAT_VERSION = 3
MANIFEST = "model.json"
Loaded = TypeVar("Loaded")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _content_digest(content: dict[str, Any]) -> str:
    return _digest(json.dumps(content).encode())


def write_model(path: str | os.PathLike[str], content: dict[str, Any], tensors: "Tensors") -> None:
    """The tensors go first, under a name of their own; replacing the manifest then switches models in one step."""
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
        with replacing(folder / name) as scratch:
            scratch.write_bytes(data)
        write_text(folder / MANIFEST, json.dumps(manifest))
        for stale in [
            *folder.glob("tensors-*.safetensors"),
            *folder.glob(".tensors-*.part"),
            *folder.glob(".model.json.*.part"),
        ]:
            if stale.name != name:
                stale.unlink(missing_ok=True)
    except OSError as error:
        raise ForecastError(f"Cannot save the model in {folder}: {error.strerror or error}.") from error


def model_folder(path: str | os.PathLike[str]) -> Path:
    folder = Path(path).expanduser()
    # A run's folder, or the manifest itself, leaves no doubt about which model is meant.
    folder = next((each for each in (folder, folder / "model") if (each / MANIFEST).is_file()), folder)
    folder = folder.parent if folder.name == MANIFEST else folder
    if not (folder / MANIFEST).is_file():
        raise ForecastError(f"There is no saved model in {folder}. Point checkpoint at the model folder of a run.")
    return folder


def read_model(path: str | os.PathLike[str], decode: Callable[[dict[str, Any], "Tensors"], Loaded]) -> Loaded:
    from safetensors import SafetensorError
    from safetensors.torch import load

    folder = model_folder(path)
    try:
        manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
        if manifest["format_version"] > FORMAT_VERSION:
            raise ForecastError(
                f"The model in {folder} was saved by a newer forecastkit (format {manifest['format_version']}; this "
                f"one reads up to {FORMAT_VERSION}). Upgrade forecastkit."
            )
        data = (folder / Path(manifest["tensors"]).name).read_bytes()
        if (_digest(data), _content_digest(manifest["content"])) != (
            manifest["tensors_sha256"],
            manifest["content_sha256"],
        ):
            raise ValueError("a checksum does not match")
        return decode(manifest["content"], load(data))
    except ForecastError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, SafetensorError) as error:
        raise ForecastError(f"The model in {folder} is damaged ({error}). Restore it, or train it again.") from error
