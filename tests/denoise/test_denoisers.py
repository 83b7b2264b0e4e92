import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import pywt
import torch

from forecastkit import Forecaster
from forecastkit.denoise.anr import ANR, noise_in, permutation_entropy
from forecastkit.denoise.ceemdan import ceemdan, reference_ceemdan
from forecastkit.denoise.dwt import DWT
from forecastkit.denoise.ewt import EWT, boundaries, lowpass_filters
from forecastkit.denoise.fourier import Fourier
from forecastkit.denoise.vmd import VMD
from forecastkit.experiments.leak_audit import with_whole_series_bands
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.stage import make_stage
from tests.helpers import load, scrambled_after

STEPS = np.arange(192) + 0.5
SLOW, FAST = np.cos(2 * np.pi * STEPS / 48), 0.6 * np.cos(2 * np.pi * STEPS / 8)
EVERY = pytest.mark.parametrize("name", CATALOG["denoise"])


def settings_of(name):
    return {"name": name, "window": 32} | ({"trials": 6} if name == "anr" else {})


def walks(count=5, length=96):
    return torch.tensor(np.random.default_rng(0).standard_normal((count, length)).cumsum(1) + 50)


@pytest.mark.parametrize(
    "denoiser", [EWT(bands=2), EWT(bands=5), DWT(), DWT(wavelet="haar", levels=4), VMD()], ids=repr
)
@pytest.mark.parametrize("length", [13, 96, 600])
def test_bands_sum_to_the_signal(denoiser, length):
    signals = walks(length=length)
    np.testing.assert_allclose(denoiser(signals).sum(1), signals, atol=1e-4 if denoiser.costly else 1e-9)


@pytest.mark.parametrize(("denoiser", "bands"), [(EWT(bands=3), [1, 2]), (VMD(bands=2), [0, 1])], ids=["ewt", "vmd"])
def test_two_tones_land_in_their_own_bands(denoiser, bands):
    found = denoiser(torch.tensor(SLOW + FAST)[None])[0]
    np.testing.assert_allclose(found[bands], [SLOW, FAST], atol=0.05)


def test_ewt_boundaries_lie_midway_between_the_peaks_of_each_window():
    other = np.cos(2 * np.pi * STEPS / 16) + np.cos(2 * np.pi * STEPS / 4)
    found = boundaries(torch.tensor(np.stack([SLOW + FAST, other])), 3)
    np.testing.assert_allclose(found / np.pi, [[1 / 48, 1 / 48 + 1 / 8], [1 / 16, 1 / 16 + 1 / 4]])


def test_ewt_filters_are_the_squares_of_meyers():
    edge, frequencies = 1.0, np.linspace(0, np.pi, 200)
    gamma = 0.99 * (np.pi - edge) / (np.pi + edge)
    x = ((frequencies - (1 - gamma) * edge) / (2 * gamma * edge)).clip(0, 1)
    meyer = np.cos(np.pi / 2 * x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3))
    np.testing.assert_allclose(
        lowpass_filters(torch.tensor([[edge]]).double(), torch.tensor(frequencies))[0, 0], meyer**2, atol=1e-12
    )


def test_dwt_matches_pywavelets_multiresolution_analysis():
    signal = walks(1)
    oracle = pywt.mra(signal[0].numpy(), "db4", level=2, transform="dwt", mode="symmetric")
    np.testing.assert_allclose(DWT()(signal)[0], oracle, atol=1e-9)


@pytest.mark.parametrize("denoiser", [Fourier(share=0.03), ANR()], ids=["fourier", "anr"])
def test_noise_is_reduced(denoiser):
    noisy = SLOW + 0.3 * np.random.default_rng(0).standard_normal((4, 192))
    assert np.std(denoiser(torch.tensor(noisy))[:, 0].numpy() - SLOW) < 0.2


def test_ceemdan_finds_known_components_as_the_reference_does():
    trend = 0.01 * STEPS
    signal, inner = (SLOW + FAST + trend)[None], slice(24, -24)

    def fast_and_slow(modes):
        crossings = (np.diff(np.sign(modes)) != 0).sum(1)
        return modes[crossings > 20].sum(0)[inner], modes[(crossings <= 20) & (crossings > 5)].sum(0)[inner]

    ours, theirs = (fast_and_slow(method(signal, 20, 0.05, 0)[0]) for method in (ceemdan, reference_ceemdan))
    for own, reference, known in zip(ours, theirs, (FAST[inner], SLOW[inner])):
        assert np.std(own - known) < 0.1 and np.std(own - reference) < 0.1


def test_ceemdan_leaves_only_a_trend_and_anr_rebuilds_a_signal_exactly():
    signals = walks()
    residues = signals.numpy() - ceemdan(signals.numpy(), 20, 0.2, 0).sum(1)
    assert ((np.diff(np.sign(np.diff(residues))) != 0).sum(1) <= 3).all()
    for backend in ("compiled", "pyemd"):
        np.testing.assert_allclose(ANR(entropy=1, trials=2, backend=backend)(signals[:1])[:, 0], signals[:1], atol=1e-4)


def test_permutation_entropy_counts_orderings():
    signal = np.random.default_rng(0).standard_normal(80)
    counts = np.array(list(Counter(tuple(np.argsort(signal[at : at + 7 : 2])) for at in range(74)).values())) / 74
    expected = [-(counts * np.log(counts)).sum() / math.log(24), 0]
    np.testing.assert_allclose(permutation_entropy(np.stack([signal, np.arange(80.0)])), expected)


def test_only_the_leading_noisy_modes_are_soft_thresholded():
    noise = np.random.default_rng(0).standard_t(3, (2, 192))
    threshold = noise[0].std() * np.sqrt(2 * np.log(192) / np.log(4))
    left = noise[0] - noise_in(np.stack([noise[0], SLOW, noise[1], 0 * SLOW])[None], 0.7)[0]
    assert left.any()
    np.testing.assert_allclose(left, pywt.threshold(noise[0], threshold, "soft"), atol=1e-12)


@EVERY
def test_a_window_does_not_depend_on_its_batch_and_a_constant_stays_one(name):
    signals = torch.cat([walks(), torch.full((1, 96), 7.0)])
    together, alone = (
        make_stage("denoise", settings_of(name))(signals),
        make_stage("denoise", settings_of(name))(signals[2:3]),
    )
    np.testing.assert_allclose(together[2:3], alone, atol=1e-9)
    assert (together[-1, 0] == 7).all() and not together[-1, 1:].any()


@EVERY
@pytest.mark.parametrize("replace", [False, True])
def test_short_gappy_data_is_denoised_alike_after_loading(name, replace):
    data = load(30)
    data.loc[[3, 4, 20], "y"] = np.nan
    model = Forecaster("ridge", 2, 4, denoise=settings_of(name) | {"replace": replace}, intervals="none").fit(data)
    columns = model.design_matrix(data)[0].columns
    assert ("y[+0]" in columns) != replace and f"{name} 1[+0]" in columns
    model.save("model")
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(), model.predict(), check_exact=True)


def test_a_costly_window_is_decomposed_once_across_trials_and_fits(monkeypatch):
    windows, decompose = [], ANR.decompose
    monkeypatch.setattr(
        ANR, "decompose", lambda self, signals: windows.append(len(signals)) or decompose(self, signals)
    )
    model = Forecaster("ridge", 1, denoise=settings_of("anr"), search="grid")
    model.backtest(load(200))
    model.fit(load(200)).predict()
    assert sum(windows) <= 200


def first_forecast(model, data):
    return model.backtest(data, test=30)[model.name][:3].tolist()


@EVERY
@pytest.mark.parametrize("strategy", ["mimo", "recursive"])
def test_walk_forward_denoising_sees_no_future(name, strategy):
    data = load(200)
    forecasts = [
        first_forecast(Forecaster("ridge", 3, denoise=settings_of(name), strategy=strategy), each)
        for each in (data, scrambled_after(data, data["ds"][169]))
    ]
    assert forecasts[0] == forecasts[1]


@EVERY
def test_whole_series_denoising_fails_the_same_check(name):
    data, model, denoiser = load(200), Forecaster("ridge", 3), make_stage("denoise", settings_of(name))
    tables = [
        with_whole_series_bands(model.panel(each), denoiser) for each in (data, scrambled_after(data, data["ds"][169]))
    ]
    assert not np.allclose(*(first_forecast(model, table) for table in tables), rtol=1e-4)
