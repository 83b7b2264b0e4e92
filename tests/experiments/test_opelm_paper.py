"""The protocol at a token budget. Tests on real data skip without FORECASTKIT_DATA."""

import numpy as np

from tests.experiments.running import tables


def test_opelm(real_data, command):
    table = tables(command, "opelm", "datasets=[santafe]", "longest=12", "members=3", "models=[linear,opelm]")[
        "table_3"
    ]
    np.testing.assert_allclose(table["linear"][:3], table["linear, paper"][:3], rtol=0.01)
    assert (table["ensemble"][:3] < table["opelm"][:3]).all()
