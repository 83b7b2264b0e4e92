"""The protocol at a token budget. Tests on real data skip without FORECASTKIT_DATA."""

import pytest

from tests.experiments.running import tables


def test_edrvfl(real_data, command):
    found = tables(
        command,
        "edrvfl",
        "regions=[NSW]",
        "months=[7]",
        "models=[persistence,ewt_edrvfl]",
        "seeds=1",
        "layers=2",
        "trials=6",
    )
    ours, paper = (row for _, row in found["table_3"].iterrows())
    assert (
        ours["persistence"] == pytest.approx(paper["persistence"], abs=1e-3)
        and ours["ewt_edrvfl"] < 1.2 * paper["ewt_edrvfl"]
    )
    assert (len(found["decompositions"]), len(found["ablation"])) == (4, 2)
