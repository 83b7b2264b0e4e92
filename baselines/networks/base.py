"""What the trained networks share. Each supplies only an encoder of the window's channels."""

from contextlib import suppress
from dataclasses import field, replace
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from forecastkit import borders
from forecastkit.features.samples import Batch, Layout, Samples
from forecastkit.models.base import Model
from forecastkit.models.footprint import dense_bytes
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned

from .footprint import activations_bytes, weights_bytes
from .randomness import seeded
from .standardise import Standardiser
from .trainer import VALIDATION_ROWS, Trainer, Training

_ROWS_AT_ONCE = 1024
_ROWS_FOR_UNITS = 4096


def _columns_for_head(layout: Layout, linear_path: bool) -> list[int]:
    """Among those that are no channel's history. Differences of the lags would be a second way round the encoder."""
    names = [block.name for block in layout.blocks for _ in range(block.width - block.lags)]
    differences = {block.name for block in layout.blocks if not block.lags and "differences" in block.name.split()}
    return [at for at, name in enumerate(names) if linear_path or name not in differences]


class _WithHead(nn.Module):
    """The encoder's summary and the calendar and future covariates go through one hidden layer.

    An optional linear path beside it, as in LSTNet's highway, lets the network follow levels that it never saw.
    """

    def __init__(self, encoder: nn.Module, size: int, layout: Layout, width: int, linear_path: bool) -> None:
        super().__init__()
        self.encoder = encoder
        self.layout = layout
        outputs = len(layout.steps)
        self.beside = _columns_for_head(layout, linear_path)
        self.head = nn.Sequential(nn.Linear(size + len(self.beside), width), nn.ReLU(), nn.Linear(width, outputs))
        self.highway = nn.Linear(layout.width, outputs) if linear_path else None
        if self.highway is not None:
            nn.init.zeros_(self.highway.weight)

    def forward(self, x: Tensor) -> Tensor:
        sequence, flat = self.layout.unpack(x)
        forecast = self.head(torch.cat([self.encoder(sequence), flat[:, self.beside]], dim=1))
        return forecast if self.highway is None else forecast + self.highway(x) / x.shape[1] ** 0.5


class Network(Model):
    """linear_path: add a linear function of every input to the forecast. Without it only the encoder reads the lags."""

    validates: ClassVar[bool] = True
    longest_lookback: ClassVar[int | None] = 96
    space: ClassVar[dict[str, Any]] = {
        "width": [16, 32, 64, 128],
        "learning_rate": {"low": 3e-4, "high": 1e-2, "log": True},
    }

    width: int = within(48, 1, 4096)
    linear_path: bool = True
    trainer: Trainer = field(default_factory=Trainer)

    network: _WithHead = learned()
    standardiser: Standardiser | None = learned(otherwise=lambda: None)
    unit: Tensor = learned()  # the targets' size
    course: Training = learned(saved_as="training")

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        """A module from (rows, length, channels) to (rows, size), and that size."""
        raise NotImplementedError

    def pretrain(self, samples: Samples, validation: Samples) -> None:
        """Called before the whole network is trained."""

    def _built(self) -> _WithHead:
        layout = self.layout
        with seeded(self.seed, "weights"):
            encoder, size = self.encoder(layout.channels, max(block.lags for block in layout.blocks))
            return _WithHead(encoder, size, layout, max(32, 2 * self.width), self.linear_path)

    def rebuild(self) -> None:
        self.network = self._built()
        # With no linear path the layers must carry the level, which they learn slowly from uncentred or small values.
        if not self.linear_path:
            self.standardiser = Standardiser(self.layout)

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        """For the rows that it holds and for its weights, which on the meta device have only shapes."""
        size = dense_bytes(samples, VALIDATION_ROWS)
        # An encoder that reads its weights as it is built cannot be built there, and is measured later.
        with suppress(RuntimeError, TypeError), torch.device("meta"):
            size += weights_bytes(self._built())
        return size

    def _require_room_for_batches(self, samples: Samples, validation: Samples) -> None:
        row = samples.load(slice(1)).x.cpu().float()
        batch = min(len(samples), self.trainer.rows_a_batch(len(samples)))
        activations = activations_bytes(self.network, row, batch, min(len(validation), VALIDATION_ROWS))
        self.require_room(weights_bytes(self.network) + activations, "trainer.batch_size")

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        with seeded(self.seed, "learning"):
            self._learn(samples, validation)

    def _learn(self, samples: Samples, validation: Samples | None) -> None:
        from .adapter import train

        self.rebuild()
        self._fit_units(samples.dense(_ROWS_FOR_UNITS))
        if validation is None:
            samples, validation = borders.early_stopping(samples, self.trainer.validation)
        else:
            self.no_effect("trainer.validation", "a holdout or an ensemble supplies the rows that are validated on")
        self._require_room_for_batches(samples, validation)
        samples, validation = map(self._standardised, (samples, validation))
        self.pretrain(samples, validation)
        training, held_out = map(self._scaled, (samples, validation))
        self.course = train(self.network, training, held_out, self.trainer, self.seed, self.name)
        self._find_idle_settings(len(samples))

    def _find_idle_settings(self, rows: int) -> None:
        if not self.linear_path:
            self.no_effect("features.differences", "without the linear path only the encoder reads the lags")
        trainer = self.trainer
        if self.course["epochs"] < min(trainer.epochs, Trainer.epochs):
            self.no_effect("trainer.epochs", "training stopped early before that")
        if min(trainer.batches, Trainer.batches) * trainer.rows_a_batch(rows) >= rows:
            self.no_effect("trainer.batches", "an epoch has no more batches than that")
        if self.course["setbacks"] == 0:
            self.no_effect("trainer.patience", "every epoch improved on the last")

    def _fit_units(self, batch: Batch) -> None:
        targets = batch.y
        if self.standardiser:
            targets = targets - self.standardiser.fit(batch.x, targets).target_centre
        self.unit = targets.square().mean().sqrt().clamp_min(1e-6)

    def _standardised(self, samples: Samples) -> Samples:
        if (standardiser := self.standardiser) is None:
            return samples

        def load(rows: Tensor | slice) -> Batch:
            batch = samples.load(rows)
            return batch._replace(x=standardiser(batch.x), y=batch.y - standardiser.target_centre)

        return replace(samples, load=load)

    def _scaled(self, samples: Samples) -> Samples:
        def load(rows: Tensor | slice) -> Batch:
            batch = samples.load(rows)
            return batch._replace(y=batch.y / self.unit)

        return replace(samples, load=load)

    def forward(self, x: Tensor) -> Tensor:
        if self.standardiser is None:
            return self._outputs(x)
        return self._outputs(self.standardiser(x)) + self.standardiser.target_centre

    def _outputs(self, x: Tensor) -> Tensor:
        with torch.no_grad():
            return torch.cat([self.network(rows) for rows in x.float().split(_ROWS_AT_ONCE)]).double() * self.unit


class LastState(nn.Module):
    """A recurrent layer's output at the last step."""

    def __init__(self, recurrent: nn.RNNBase) -> None:
        super().__init__()
        self.recurrent = recurrent

    def forward(self, sequence: Tensor) -> Tensor:
        return self.recurrent(sequence)[0][:, -1]


class Transpose(nn.Module):
    """Between (rows, length, channels) and the (rows, channels, length) that convolutions take."""

    def forward(self, sequence: Tensor) -> Tensor:
        return sequence.mT
