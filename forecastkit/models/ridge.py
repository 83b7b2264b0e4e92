"""The linear model: what the random features have to improve on."""

from collections.abc import Iterator
from typing import Any, ClassVar

from torch import Tensor

from forecastkit.models.closed_form import ClosedForm


class Ridge(ClosedForm, name="ridge"):
    """y = b + x B, with B = (X'X + penalty I)^-1 X'Y about the means."""

    is_random: ClassVar[bool] = False
    mixes_dtypes: ClassVar[bool] = True
    space: ClassVar[dict[str, Any]] = {"penalty": {"low": 1e-3, "high": 1e5, "log": True}}

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        yield x[:, :0]
