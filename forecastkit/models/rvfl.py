"""One random hidden layer, with and without the direct link."""

from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.random_layer import Weights
from forecastkit.stages.settings import within

SCALE_CANCELS = "without a direct link, the penalty chosen for ReLU units makes up for it"


class RVFL(EdRVFL, name="rvfl"):
    """y = b + [X, g(X W)] B (Pao and Takefuji): an edRVFL of one layer."""

    layers: int = within(1, 1, 1)


class ELM(RVFL, name="elm"):
    """y = b + g(X W) B (Huang et al.): the extreme learning machine has no direct link."""

    weights: Weights = "dense"

    @property
    def scale_cancels(self) -> bool:
        """Whether the scale makes no difference.

        ReLU units grow in proportion to the scale, and so does the grid that a penalty is chosen from.
        """
        return self.activation == "relu" and self.penalty is None

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        super().learn(samples, validation)
        if self.direct_columns:
            self.no_effect("features.products", "they are made for a direct link, and an ELM has none")
        if self.scale_cancels:
            self.no_effect("model.scale", SCALE_CANCELS)

    def units(self, rows: int) -> int:
        # It has to build the linear part from hidden units too.
        return self.width or min(1000, max(32, rows // 2))

    def _head_size(self, inputs: int) -> tuple[int, int]:
        return 1, self.width or 0

    def direct(self, x: Tensor) -> Tensor:
        return x[:, :0]
