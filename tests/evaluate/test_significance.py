import numpy as np
import pytest
import scikit_posthocs
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.sandwich_covariance import weights_uniform

from forecastkit.evaluate import significance

ERRORS = (np.random.default_rng(0).standard_normal((16, 5)) + 0.4 * np.arange(5)).round(1)


def test_the_critical_distance_for_twelve_models_on_sixteen_series_is_the_papers():
    assert round(significance.critical_distance(12, 16), 2) == 4.17


def test_friedman_matches_scipy_with_ties():
    assert significance.friedman(ERRORS) == pytest.approx(tuple(stats.friedmanchisquare(*ERRORS.T)))
    assert significance.friedman(np.ones((4, 3))) == (0, 1)


def test_nemenyi_matches_scikit_posthocs():
    np.testing.assert_allclose(
        significance.nemenyi(ERRORS), scikit_posthocs.posthoc_nemenyi_friedman(ERRORS), atol=1e-8
    )


def test_wilcoxon_matches_an_enumeration_of_signs():
    differences = np.array([1.0, -2, 3, 4, 5, 6, -7, 8])
    signs = (np.arange(256)[:, None] >> np.arange(8)) & 1
    assert significance.wilcoxon(differences, 0 * differences) == pytest.approx(
        2 * np.mean(signs @ np.arange(1, 9) <= 9)
    )
    assert significance.wilcoxon(differences, differences) == 1


def test_holm_matches_statsmodels():
    values = np.array([0.04, 0.001, 0.3, 0.02, 0.9])
    np.testing.assert_allclose(significance.holm(values), multipletests(values, method="holm")[1])


def test_diebold_mariano_is_a_t_test_for_one_step_and_a_hac_test_for_more():
    difference = np.convolve(np.random.default_rng(0).standard_normal(82), np.ones(3), "valid") + 0.5
    assert significance.diebold_mariano(difference, 1) == pytest.approx(tuple(stats.ttest_1samp(difference, 0))[:2])
    robust = OLS(difference, np.ones(80)).fit(
        cov_type="HAC", cov_kwds={"maxlags": 2, "kernel": weights_uniform, "use_correction": False}
    )
    assert significance.diebold_mariano(difference, 3)[0] == pytest.approx(
        robust.tvalues[0] * np.sqrt((81 - 6 + 6 / 80) / 80)
    )
