"""One random hidden layer, with and without the direct link."""

from torch import Tensor

from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.random_layer import Weights
from forecastkit.settings import within


class RVFL(EdRVFL, name="rvfl"):
    """y = b + [X, g(X W)] B (Pao and Takefuji): an edRVFL of one layer."""

    layers: int = within(1, 1, 1)


class ELM(RVFL, name="elm"):
    """y = b + g(X W) B (Huang et al.): the extreme learning machine has no direct link."""

    weights: Weights = "dense"

    def units(self, rows: int) -> int:
        # It has to build the linear part from hidden units too.
        return self.width or min(1000, max(32, rows // 2))

    def direct(self, x: Tensor) -> Tensor:
        return x[:, :0]
