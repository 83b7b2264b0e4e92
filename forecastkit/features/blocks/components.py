"""The aligned columns that come from a denoiser."""

import torch
from torch import Tensor

from forecastkit.denoise.base import Denoiser
from forecastkit.features.aligned_windows import AlignedWindows
from forecastkit.features.blocks.base import Group, InputBlock
from forecastkit.features.prefix_sums import prefix_sums_of
from forecastkit.features.running import pick
from forecastkit.features.shifts import regime_starts
from forecastkit.features.windows import CHUNK_ROWS, Windows
from forecastkit.stages.stage import identity


class Components(InputBlock, name="components"):
    """The value and the latest change of each component of the history, as it is decomposed at the cutoff."""

    denoise: Denoiser

    def reach(self, view: AlignedWindows) -> int:
        return self.denoise.span(1)

    def groups(self, view: AlignedWindows) -> list[Group]:
        before, now = self._latest(view.windows, view.season).permute(2, 1, 0)[:, :, :, None]
        # Only the first component carries the level.
        values = [view.placed(now[0]), *view.sized(now[1:])]
        names = (f"{self.denoise.name} {at + 1}" for at in range(len(values)))
        made = zip(names, values, view.sized(now - before))
        return [(name, {name: value, f"{name} change": change}) for name, value, change in made]

    def prepare(self, windows: Windows, season: int) -> None:
        if len(windows):
            self._latest(windows, season)

    def _latest(self, windows: Windows, season: int) -> Tensor:
        """Return the (windows, components, 2) last values.

        Steps, members, trials and bands share their cutoffs, so each is decomposed once and kept with the data.
        """
        sums = prefix_sums_of(windows.data, season)
        kept: dict[int, Tensor] = sums.once(identity(self.denoise), dict)
        cutoffs, places = windows.cutoffs.unique(return_inverse=True)
        wanted = cutoffs.tolist()
        new = [cutoff for cutoff in wanted if cutoff not in kept]
        back = torch.arange(1 - self.denoise.span(1), 1, device=cutoffs.device)
        for first in range(0, len(new), CHUNK_ROWS):
            some = new[first : first + CHUNK_ROWS]
            last = cutoffs.new_tensor(some)[:, None]
            history = pick(sums.y.values, torch.maximum(last + back, pick(regime_starts(sums), last)))
            kept.update(zip(some, self.denoise(history)[:, :, -2:].clone()))
        return torch.stack([kept[cutoff] for cutoff in wanted])[places]
