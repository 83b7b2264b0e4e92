"""Networks on wavelet bands. Each window is decomposed alone, so they are as leak-free as the rest."""

from torch import Tensor, nn

from forecastkit.denoise.dwt import wavelet_bands
from forecastkit.stages.settings import within

from .autoencoder import SAELSTM
from .base import Transpose
from .recurrent import LSTM


class _Bands(nn.Module):
    """Every channel as its bands, or with `smooth` as the sum of all but the finest."""

    def __init__(self, wavelet: str, levels: int, smooth: bool) -> None:
        super().__init__()
        self.wavelet = wavelet
        self.levels = levels
        self.smooth = smooth

    def forward(self, sequence: Tensor) -> Tensor:
        bands = wavelet_bands(sequence.mT, self.wavelet, self.levels)
        return (bands[:, :, :-1].sum(2) if self.smooth else bands.flatten(1, 2)).mT


class WSAELSTM(SAELSTM, name="wsae_lstm"):
    """Wavelet denoising, stacked auto-encoders of ten units, and an LSTM (Bao et al. 2017)."""

    encoders: tuple[int, ...] = within((10, 10, 10, 10), 1, 4096)
    wavelet: str = "haar"

    def front(self) -> nn.Module:
        return _Bands(self.wavelet, 1, smooth=True)


class DWTCNNLSTM(LSTM, name="dwt_cnn_lstm"):
    """Wavelet bands of every channel, a convolution with max pooling, and an LSTM."""

    wavelet: str = "db2"
    levels: int = within(2, 1, 8)
    filters: int = within(32, 1, 4096)

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        recurrent, size = super().encoder(self.filters, length)
        convolution = [
            nn.Conv1d(channels * (self.levels + 1), self.filters, 3, padding=1),
            nn.ReLU(),
            nn.MaxPool1d(2, ceil_mode=True),
        ]
        bands = _Bands(self.wavelet, self.levels, smooth=False)
        return nn.Sequential(bands, Transpose(), *convolution, Transpose(), recurrent), size
