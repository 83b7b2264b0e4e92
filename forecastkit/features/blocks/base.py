"""The contract of a block of aligned inputs."""

from typing import ClassVar, Self

from torch import Tensor

from forecastkit.features.aligned_windows import AlignedWindows
from forecastkit.features.windows import Windows
from forecastkit.stages.stage import Stage

# Each column is (windows, steps), or can be broadcast to that.
Columns = dict[str, Tensor]
Group = tuple[str, Columns]


class InputBlock(Stage):
    """A block has a name, some columns of about unit size, and a reach. Subclasses implement `columns` and `reach`."""

    group: ClassVar[str] = "block"
    # Whether its columns are made for a linear head, and would tell hidden units nothing new.
    is_direct: ClassVar[bool] = False

    def fit(self, windows: Windows, sample: AlignedWindows) -> Self:
        """Learn whatever the columns need from the training `windows`, of which `sample` shows some at one step."""
        return self

    def reach(self, view: AlignedWindows) -> int:
        """Return how many rows up to the cutoff the columns read. Anything older must come from running statistics."""
        raise NotImplementedError

    def columns(self, view: AlignedWindows) -> Columns:
        raise NotImplementedError

    def groups(self, view: AlignedWindows) -> list[Group]:
        """Return the columns in the groups that hidden units and `model.emphasis` tell apart."""
        return [(self.name, self.columns(view))]

    def prepare(self, windows: Windows, season: int) -> None:
        """Do any work that windows share, before they are cut into chunks for several threads."""


class Timeless(InputBlock):
    """A block that reads no history."""

    def reach(self, view: AlignedWindows) -> int:
        return 0
