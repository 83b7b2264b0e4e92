"""The protocol at a token budget. Tests on real data skip without FORECASTKIT_DATA."""

from forecastkit.experiments.anr_sae_valstm import paper_table
from tests.experiments.running import tables


def test_anr_sae_valstm(real_data, command, monkeypatch):
    monkeypatch.setattr("forecastkit.experiments.anr_sae_valstm.paper_table", lambda *of: paper_table(*of)[:4000])
    words = [
        "tables=[3]",
        "datasets=[gefcom2014_price]",
        "horizons=[3]",
        "models=[persistence,anr_sae_valstm]",
        "epochs=2",
        "trials=2",
    ]
    naive, ours = (row for _, row in tables(command, "anr_sae_valstm", *words)["table_3"].iterrows())
    assert ours["RMSE"] < naive["RMSE"] < naive["RMSE, last step"] and ours["RMSE, paper"] == 8.88
