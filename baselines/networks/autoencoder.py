"""A stacked auto-encoder of each time step's variables, under an LSTM (Liu et al. 2019)."""

from typing import ClassVar

import torch
from torch import Tensor, nn

from forecastkit.features.samples import Samples
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned

from .randomness import seeded
from .recurrent import LSTM
from .trainer import Training

_WINDOWS_TO_PRETRAIN = 1024


def _start_lossless(encoder: nn.Module, decoder: nn.Linear) -> None:
    """An orthogonal map and its transpose, which keep tanh near its linear part.

    From random weights the stack saturates, and with no linear path nothing else tells one high value from another.
    """
    weight = nn.init.orthogonal_(torch.empty(decoder.in_features, decoder.out_features))
    encoder.load_state_dict({"weight": weight, "bias": torch.zeros(decoder.in_features)})
    decoder.load_state_dict({"weight": weight.T, "bias": torch.zeros(decoder.out_features)})


class SAELSTM(LSTM, name="sae_lstm"):
    """Each auto-encoder learns to rebuild the code of the one below; the LSTM reads the top code.

    encoders: the units of each; [] for none. pretrain_epochs: for each of them.
    fine_tune: go on training the encoders with the LSTM. The paper leaves them fixed.
    """

    longest_lookback: ClassVar[int | None] = 48

    encoders: tuple[int, ...] = within((12, 10, 8, 6), 1, 4096)
    pretrain_epochs: int = within(5, 1)
    fine_tune: bool = True

    pretraining: list[Training] = learned()

    def front(self) -> nn.Module:
        """Applied to the window before the auto-encoders."""
        return nn.Identity()

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        sizes = [channels, *self.encoders]
        stack = nn.Sequential(*(nn.Sequential(nn.Linear(*pair), nn.Tanh()) for pair in zip(sizes, sizes[1:])))
        recurrent, size = super().encoder(sizes[-1], length)
        return nn.Sequential(self.front(), stack, recurrent), size

    def pretrain(self, samples: Samples, validation: Samples) -> None:
        from .adapter import train

        front, stack, _ = self.network.encoder.children()
        codes = [self._time_steps(front, part) for part in (samples, validation)]
        settings = self.trainer.but(
            epochs=self.pretrain_epochs, batch_size=256, batches=25, learning_rate=0.02, loss="mse"
        )
        self.pretraining = []
        for depth, layer in enumerate(stack.children()):
            with seeded(self.seed, "decoder", depth):
                decoder = nn.Linear(self.encoders[depth], codes[0].shape[1])
                if not self.linear_path:
                    _start_lossless(layer.get_submodule("0"), decoder)
            autoencoder = nn.Sequential(layer, decoder)
            training, held_out = (Samples.of(each, each) for each in codes)
            self.pretraining.append(train(autoencoder, training, held_out, settings, self.seed, f"encoder_{depth + 1}"))
            with torch.no_grad():
                codes = [layer(each) for each in codes]
        stack.requires_grad_(self.fine_tune)
        if not self.encoders:
            self.no_effect("model.pretrain_epochs model.fine_tune", "there are no auto-encoders")

    def _time_steps(self, front: nn.Module, samples: Samples) -> Tensor:
        return front(self.layout.unpack(samples.dense(_WINDOWS_TO_PRETRAIN).x.float())[0]).flatten(0, 1)
