"""The protocol at a token budget. Tests on real data skip without FORECASTKIT_DATA."""

from tests.experiments.running import tables


def test_eel(real_data, command):
    found = tables(command, "eel", "learners=[elm]", "populations=[4,5]", "evaluations=6", "baselines=[persistence]")
    assert found.keys() == {"table_iii", "table_iv", "table_v", "table_vi"}
    errors = found["table_vi"].pivot(index="split", columns="model", values="ours")
    assert (errors["eel of elm"] < 1.2 * errors["persistence"]).all() and len(errors) == 2


def test_emoel(real_data, command):
    found = tables(
        command,
        "emoel",
        "splits=[chronological]",
        "populations=[5]",
        "de_populations=[200]",
        "evaluations=10",
        "baselines=[persistence]",
    )
    errors = found["table_iii"].set_index("model")["ours"]
    assert len(found) == 3 and errors["emoel with extraction"] < errors["persistence"]
