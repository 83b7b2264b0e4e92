"""High-order fuzzy cognitive maps, whose nodes are the bands of a decomposition of the series."""

from typing import Any, ClassVar

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastkit import borders
from forecastkit.denoise.ewt import EWT
from forecastkit.features.samples import Samples
from forecastkit.models.base import Model
from forecastkit.models.footprint import dense_bytes
from forecastkit.models.ridge import Ridge
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned

from .kernel import SVR

# Nodes are scaled to this much of tanh's range, which leaves room for values beyond those of training.
_REACH = 0.5


def haar_bands(signals: Tensor, levels: int) -> Tensor:
    """(rows, levels + 1, length): the redundant Haar transform. It looks only backwards, and its bands sum to the
    signal.
    """
    bands = []
    smooth = signals
    for level in range(levels):
        smoother = (smooth + pad(smooth[:, None], (2**level, 0), mode="replicate")[:, 0, : signals.shape[1]]) / 2
        bands.append(smooth - smoother)
        smooth = smoother
    return torch.stack([smooth, *bands], dim=1)


class _CognitiveMap(Model):
    """node[t + 1] = tanh(f(all nodes over the last `order` steps)); the forecast is the sum of the nodes.

    f learns each window's last step from the ones before it, and longer horizons iterate the map.
    """

    takes_covariates: ClassVar[bool] = False
    is_random: ClassVar[bool] = False
    separates: ClassVar[bool] = True
    inputs: ClassVar[dict[str, Any]] = {"anchor": "none", "calendar": False, "differences": 0}
    longest_lookback: ClassVar[int | None] = 192

    order: int = within(48, 1)
    rows: int = within(20_000, 3)

    sizes: Tensor = learned()  # (nodes,)
    map: Model = learned()

    def nodes(self, signals: Tensor) -> Tensor:
        raise NotImplementedError

    def learner(self, transitions: Samples) -> Model:
        raise NotImplementedError

    def _lags(self, x: Tensor) -> Tensor:
        """At least two, so that a window holds a step to learn from."""
        lags = x[:, : self.layout.lookback].double()
        return lags if lags.shape[1] > 1 else lags.expand(-1, 2)

    def _state(self, signals: Tensor) -> Tensor:
        return (self.nodes(signals)[:, :, -self.order :] / self.sizes[:, None]).flatten(1)

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        """Its rows, and the bands of each."""
        return 2 * dense_bytes(samples, self.rows)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        samples = self.capped(samples, self.rows)
        x, _, weight = samples.dense()
        lags = self._lags(x)
        following = self.nodes(lags[:, 1:])[:, :, -1]
        self.sizes = following.abs().amax(0).clamp_min(1e-9) / _REACH
        targets = (following / self.sizes).atanh()
        transitions = Samples.of(self._state(lags[:, :-1]), targets, weight, times=samples.times)
        self.map = self.learner(transitions).fit(transitions)
        self._find_idle_settings(samples)

    def _find_idle_settings(self, samples: Samples) -> None:
        self.reads_history_alone()
        if min(self.order, _CognitiveMap.order) >= self.layout.lookback - 1:
            self.no_effect("model.order", "the map already reads the whole window")
        self.steps_are_alike(samples)

    def forward(self, x: Tensor) -> Tensor:
        signals = self._lags(x)[:, 1:]
        steps = self.layout.steps
        forecasts = []
        for _ in range(steps.stop):
            forecasts.append(self.map(self._state(signals)).tanh() @ self.sizes[:, None])
            signals = torch.cat([signals[:, 1:], forecasts[-1]], dim=1)
        return torch.cat(forecasts[steps.start :], dim=1)


class WHFCM(_CognitiveMap, name="whfcm"):
    """A high-order fuzzy cognitive map on redundant Haar bands, learned by ridge (Yang and Liu 2018)."""

    space: ClassVar[dict[str, Any]] = {"concepts": [2, 4, 6], "order": [6, 24, 48]}

    concepts: int = within(4, 2, 10)
    penalty: float | None = within(None, 0)

    def nodes(self, signals: Tensor) -> Tensor:
        return haar_bands(signals, self.concepts - 1)

    def learner(self, transitions: Samples) -> Model:
        return Ridge(penalty=self.penalty, selection="folds" if borders.share_times(transitions) else "leave_one_out")


class EWTFCMSVR(_CognitiveMap, name="ewt_fcm_svr"):
    """A high-order fuzzy cognitive map on empirical wavelet bands, learned by SVR (Gao et al. 2020)."""

    space: ClassVar[dict[str, Any]] = {"concepts": [2, 3, 4, 6], "cost": [3.0, 30.0]}

    concepts: int = within(2, 2, 10)
    cost: float = within(10.0, 1e-9)
    rows: int = within(3000, 3, 20_000)

    def nodes(self, signals: Tensor) -> Tensor:
        transform = EWT(bands=self.concepts, window=1)
        short = transform.span(signals.shape[1]) - signals.shape[1]
        return transform(pad(signals[:, None], (short, 0), mode="replicate")[:, 0])

    def learner(self, transitions: Samples) -> Model:
        return SVR(cost=self.cost, epsilon=0.02, bandwidth=20.0, rows=self.rows)
