"""The one place that knows Lightning: a module and samples in, the module trained."""

import hashlib
import logging
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import lightning
import torch
from lightning.pytorch.callbacks import Callback, EarlyStopping
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger
from lightning.pytorch.plugins.environments import LightningEnvironment
from torch import Tensor, nn
from torch.nn import functional

from forecastkit.errors import ForecastError
from forecastkit.features.samples import Batch, Samples
from forecastkit.runtime.atomic import replacing
from forecastkit.runtime.devices import resolve_device
from forecastkit.runtime.progress import task
from forecastkit.runtime.workdir import CHECKPOINTS, workdir
from forecastkit.stages.stage import describe, generator_for

from .randomness import reseed, seeded
from .trainer import VALIDATION_ROWS, Trainer, Training

_LOSSES: dict[str, Callable[..., Tensor]] = {
    "mse": functional.mse_loss,
    "mae": functional.l1_loss,
    "huber": functional.huber_loss,
}
_DIVERGED = 1000
_CHECKPOINT_KEYS = {"state_dict", "optimizer_states", "lr_schedulers", "loops", "best", "pytorch-lightning_version"}


class _Learner(lightning.LightningModule):
    def __init__(self, network: nn.Module, settings: Trainer, label: str, advance: Callable[[float], None]) -> None:
        super().__init__()
        self.network = network
        self.settings = settings
        self.label = label
        self.advance = advance
        self.best: dict[str, Any] = {"loss": math.inf, "epoch": 0, "weights": {}, "gains": 0}

    def loss(self, batch: Batch) -> Tensor:
        errors = _LOSSES[self.settings.loss](
            self.network(batch.x.to(self.dtype)), batch.y.to(self.dtype), reduction="none"
        )
        errors = errors.flatten(1).mean(1)
        return errors.mean() if batch.weight is None else (errors * batch.weight.to(errors)).mean()

    def training_step(self, batch: Batch) -> Tensor:
        return self.loss(batch)

    def validation_step(self, batch: Batch) -> None:
        loss = float(self.loss(batch))
        # Targets are scaled to about one, so a loss this large is no slow start.
        if not loss < _DIVERGED * max(1.0, float(batch.y.square().mean())):
            raise ForecastError(
                f"Training of {self.label} diverged in epoch {self.current_epoch + 1} (validation loss {loss:.3g}). "
                f"Lower trainer.learning_rate from {self.settings.learning_rate:g}."
            )
        self.log("validation_loss", loss, batch_size=1)
        if loss < self.best["loss"]:
            weights = {key: value.detach().cpu().clone() for key, value in self.network.state_dict().items()}
            gains = self.best.get("gains", 0) + 1
            self.best = {"loss": loss, "epoch": self.current_epoch + 1, "weights": weights, "gains": gains}
        self.advance(1)

    def configure_optimizers(self) -> Any:
        settings = self.settings
        optimiser = torch.optim.AdamW(self.parameters(), settings.learning_rate, weight_decay=settings.weight_decay)
        schedule = torch.optim.lr_scheduler.ReduceLROnPlateau(
            optimiser, factor=0.4, patience=max(1, settings.patience // 4)
        )
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "monitor": "validation_loss"}}

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["best"] = self.best

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.best = checkpoint["best"]


class _Epochs:
    """Shuffled batches whose order follows from the seed and the epoch alone, so that a resumed run sees the same."""

    def __init__(self, samples: Samples, settings: Trainer, seed: int, learner: _Learner) -> None:
        self.samples = samples
        self.seed = seed
        self.learner = learner
        self.size = settings.rows_a_batch(len(samples))
        self.count = min(settings.batches, math.ceil(len(samples) / self.size))

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Batch]:
        done = self.learner.trainer.global_step // self.count
        # For layers that draw as they train, such as dropout.
        reseed(self.seed, "noise", done)
        order = torch.randperm(len(self.samples), generator=generator_for(self.seed, "epoch", done))
        return (self.samples.load(rows) for rows in order[: self.count * self.size].split(self.size))


class _Checkpoint(Callback):
    """After every epoch but the last, so that a resumed run always has one left to decide to stop in."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def on_train_epoch_end(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        if not trainer.should_stop and trainer.current_epoch + 1 < (trainer.max_epochs or 0):
            with replacing(self.path) as scratch:
                trainer.save_checkpoint(scratch, weights_only=False)


@contextmanager
def _quiet() -> Iterator[None]:
    loggers = [logging.getLogger(name) for name in ("lightning.pytorch", "lightning.fabric", "lightning")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="lightning")
            yield
    finally:
        for logger, level in zip(loggers, levels):
            logger.setLevel(level)


def _logger(kind: object, label: str) -> Logger | bool:
    folder = workdir()
    if kind not in ("csv", "tensorboard"):
        return False
    if folder is None:
        raise ForecastError("trainer.logger needs a folder to write in. Pass workdir to the Forecaster.")
    try:
        return (CSVLogger if kind == "csv" else TensorBoardLogger)(folder / "logs", name=label)
    except ModuleNotFoundError:
        raise ForecastError(
            "trainer.logger=tensorboard needs the tensorboard package. Install it, or use csv."
        ) from None


def _checkpoint_path(network: nn.Module, settings: Trainer, seed: int, parts: list[Samples]) -> Path | None:
    """Named by the settings, the first weights and the rows, so that only the same fit can resume from it."""
    if (folder := workdir()) is None:
        return None
    digest = hashlib.sha256(repr([describe(settings), seed, network, *map(len, parts)]).encode())
    for tensor in network.state_dict().values():
        digest.update(tensor.cpu().numpy().tobytes())
    for batch in (batch for samples in parts for batch in samples.chunks()):
        digest.update(b"".join(each.cpu().numpy().tobytes() for each in batch if each is not None))
    return folder / CHECKPOINTS / f"lightning-{digest.hexdigest()[:16]}.ckpt"


def _check_resumable(path: Path, learner: _Learner) -> None:
    """torch does not look at its archive's checksums, and raises nearly any kind of error for other damage."""
    try:
        with zipfile.ZipFile(path) as archive:
            is_whole = archive.testzip() is None
        saved = torch.load(path, map_location="cpu", weights_only=True) if is_whole else {}
        is_sound = saved.keys() >= _CHECKPOINT_KEYS and saved["state_dict"].keys() == learner.state_dict().keys()
    except MemoryError:
        raise
    except Exception:
        is_sound = False
    if not is_sound:
        raise ForecastError(f"The checkpoint {path} is damaged. Delete it, and {learner.label} is trained afresh.")


def train(
    network: nn.Module, samples: Samples, validation: Samples, settings: Trainer, seed: int, label: str
) -> Training:
    """Leaves `network` with its best weights, in float32 on the samples' device. Returns how training went."""
    held_out = validation.dense(VALIDATION_ROWS)
    device = resolve_device(settings.device or held_out.x.device)
    path = _checkpoint_path(network, settings, seed, [samples, validation])
    stopping = EarlyStopping("validation_loss", patience=settings.patience, check_on_train_epoch_end=False)
    with seeded(seed, "training"), _quiet(), task(f"Training {label}", settings.epochs) as advance:
        learner = _Learner(network, settings, label, advance)
        trainer = lightning.Trainer(
            accelerator=device.type,
            devices=[device.index or 0] if device.type == "cuda" else 1,
            precision=settings.precision,
            max_epochs=settings.epochs,
            logger=_logger(settings.logger, label),
            callbacks=[stopping, *([_Checkpoint(path)] if path else [])],
            default_root_dir=workdir(),
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            num_sanity_val_steps=0,
            # Inside a Slurm job Lightning would otherwise take itself for one rank of many.
            plugins=[LightningEnvironment()],
        )
        resume = path if path and path.exists() else None
        if resume:
            _check_resumable(resume, learner)
        trainer.fit(
            learner, _Epochs(samples, settings, seed, learner), _Once(held_out), ckpt_path=resume, weights_only=True
        )
    network.load_state_dict(learner.best["weights"])
    network.to(held_out.x.device, torch.float32).eval()
    return {
        "epochs": trainer.current_epoch,
        "best_epoch": learner.best["epoch"],
        "validation_loss": learner.best["loss"],
        "setbacks": trainer.current_epoch - learner.best.get("gains", 0),
    }


class _Once:
    """Lightning takes a list for several loaders, so one batch needs a wrapper."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch

    def __len__(self) -> int:
        return 1

    def __iter__(self) -> Iterator[Batch]:
        yield self.batch
