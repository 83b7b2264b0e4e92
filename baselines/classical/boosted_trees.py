"""Gradient-boosted trees, fitted by LightGBM."""

from dataclasses import field
from types import ModuleType
from typing import Any, ClassVar, Literal

import numpy as np
import torch
from torch import Tensor

from forecastkit.errors import ForecastError
from forecastkit.features.samples import Samples
from forecastkit.models.base import Model
from forecastkit.models.footprint import dense_bytes
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed
from forecastkit.stages.state import learned

_OBJECTIVES = {"squared": "l2", "absolute": "l1"}
_COLUMN_SHARE = 0.5
_BINS = 63
_MOST_ROWS_IN_A_LEAF = 20
_LEAVES_OF_FEW_ROWS = 10
# In its text and in memory.
_LEAF_BYTES = 300


def _library() -> ModuleType:
    try:
        import lightgbm
    except ImportError as error:
        raise ForecastError('model lightgbm needs LightGBM. Install it: pip install "lightgbm>=4.3"') from error
    except OSError as error:
        raise ForecastError(f"LightGBM is installed but does not load, as happens without OpenMP: {error}") from error
    return lightgbm


class LightGBM(Model, name="lightgbm"):
    """Gradient-boosted trees: one model for all steps on aligned inputs, or one for each step on lags.

    trees, leaves: how many trees, and the most leaves in each.
    learning_rate: the share of each tree's correction that is taken.
    loss: `squared` aims the forecast at the mean, and `absolute` at the median.
    """

    prefers_aligned: ClassVar[bool] = True
    mixes_dtypes: ClassVar[bool] = True
    space: ClassVar[dict[str, Any]] = {"leaves": [7, 31, 127], "learning_rate": {"low": 0.02, "high": 0.2, "log": True}}

    trees: int = within(300, 1, 100_000)
    leaves: int = within(31, 2, 131_072)
    learning_rate: float = within(0.05, 1e-6, 1)
    loss: Literal["squared", "absolute"] = "absolute"

    # For each output, the bytes of LightGBM's own text format.
    texts: list[Tensor] = learned(saved_as="text", numbered=True)
    boosters: list[Any] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        # A missing library should be told of before any work is done.
        _library()

    @property
    def aims_at_median(self) -> bool:
        return self.loss == "absolute"

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        leaves = self.trees * min(self.leaves, len(samples)) * len(samples.layout.steps)
        return dense_bytes(samples, len(samples)) + _LEAF_BYTES * leaves

    def require_room(self, size: int, *others: str) -> None:
        super().require_room(size, "model.trees", "model.leaves", *others)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        lightgbm = _library()
        x, y, weight = samples.dense()
        settings = self._parameters_for(len(x))
        rows = lightgbm.Dataset(_array(x), weight=None if weight is None else _array(weight), params=settings)
        texts = []
        for target in track(list(y.T), "LightGBM"):
            # The columns are put into bins once, for all outputs.
            booster = lightgbm.train(settings, rows.set_label(_array(target)), self.trees)
            texts.append(torch.frombuffer(bytearray(booster.model_to_string(), "utf-8"), dtype=torch.uint8))
        self.texts = [text.to(x.device) for text in texts]
        self.rebuild()

    def _parameters_for(self, rows: int) -> dict[str, Any]:
        return {
            "objective": _OBJECTIVES[self.loss],
            "num_leaves": self.leaves,
            "learning_rate": self.learning_rate,
            "min_data_in_leaf": min(max(rows // _LEAVES_OF_FEW_ROWS, 1), _MOST_ROWS_IN_A_LEAF),
            "feature_fraction": _COLUMN_SHARE,
            "max_bin": _BINS,
            "seed": derive_seed(self.seed),
            # Left to itself, it times two layouts and takes the faster, which changes the order of its sums.
            "force_col_wise": True,
            "deterministic": True,
            "num_threads": torch.get_num_threads(),
            "verbose": -1,
        }

    def rebuild(self) -> None:
        """A fit forecasts from its text too, so that a loaded model gives the same digits."""
        lightgbm = _library()
        try:
            self.boosters = [lightgbm.Booster(model_str=text.cpu().numpy().tobytes().decode()) for text in self.texts]
        except lightgbm.basic.LightGBMError as error:
            raise ValueError(f"LightGBM cannot read its trees: {error}") from error

    def forward(self, x: Tensor) -> Tensor:
        rows = _array(x)
        outputs = [booster.predict(rows, num_threads=torch.get_num_threads()) for booster in self.boosters]
        return torch.from_numpy(np.stack(outputs, axis=1)).to(x.device)


def _array(values: Tensor) -> np.ndarray:
    """Always float32, so that a value falls on the same side of a split whichever dtype it came in."""
    return values.detach().float().contiguous().cpu().numpy()
