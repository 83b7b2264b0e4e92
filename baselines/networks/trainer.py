"""The settings of gradient descent."""

from typing import ClassVar, Literal, NotRequired, TypedDict

from forecastkit.stages.settings import within
from forecastkit.stages.stage import Stage

VALIDATION_ROWS = 8192


class Training(TypedDict):
    """How training went."""

    epochs: int
    best_epoch: int
    validation_loss: float
    setbacks: NotRequired[int]  # epochs that were no better than an earlier one


class Trainer(Stage, name="lightning"):
    """Adam with early stopping; the weights of the best epoch are kept.

    epochs, patience: the most epochs, and how many without a better validation loss end training.
    batch_size: by default it grows with the rows, from 32 to 256. batches: the most in one epoch.
    validation: the latest share of the windows that is validated on, unless a holdout or an ensemble supplies its own.
    device: where to train; by default the run's. logger: `csv` and `tensorboard` write under the run's folder.
    """

    group: ClassVar[str] = "trainer"

    epochs: int = within(60, 1)
    patience: int = within(8, 1)
    batch_size: int | None = within(None, 1)
    batches: int = within(100, 1)
    learning_rate: float = within(3e-3, 0)
    weight_decay: float = within(0.01, 0)
    loss: Literal["mse", "mae", "huber"] = "mse"
    validation: float = within(0.15, 0.01, 0.9)
    device: str | None = None
    precision: Literal["32-true", "64-true", "bf16-mixed", "16-mixed", 32, 64] = "32-true"
    logger: Literal["none", "csv", "tensorboard", False] = "none"

    def rows_a_batch(self, rows: int) -> int:
        return self.batch_size or min(256, max(32, rows // 64))
