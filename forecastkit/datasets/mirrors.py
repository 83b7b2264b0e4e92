"""Public copies of the named data sets, each pinned to a commit and a checksum so that it cannot change under us."""

from forecastkit.datasets.download import RemoteFile


def _on_github(file: str, place: str, sha256: str) -> RemoteFile:
    folder, name = file.split("/")
    return RemoteFile(folder, name, f"https://raw.githubusercontent.com/{place}", sha256)


MIRRORS = {
    "beijing_pm25": _on_github(
        "beijing_pm25/PRSA_data_2010.1.1-2014.12.31.csv",
        "jbrownlee/Datasets/d20fcb6402ae34e653d4513b00f39257bb37ed7f/pollution.csv",
        "892e9559205d16d32623135c127a3951c12e46ea1e0b3093e107ce89a9fd60e2",
    ),
    "beijing_2015": _on_github(
        "beijing_2015/BeijingPM20100101_20151231.csv",
        "Fredase/Chinese-Cities-PM2.5-Analysis/a1254b5cfa6602cb56c4f5840aab4ec354dd7a4b/BeijingPM2.5.csv",
        "12bc0dc800e02a2c11b79c29a246c3a55d8b9516145cd870b3c33b48521f2523",
    ),
    "gefcom2014_price": _on_github(
        "gefcom2014_price/Task15_P.csv",
        "marinagnnk/data_energy_price/caf0f921b7f258afd7775b494775b687a1598544/Task15_P.csv",
        "3382211ce4154e28bd0bedfbf345af7d9732d25257a2143490a7f9b1b6432940",
    ),
    "santafe": _on_github(
        "santafe/santafe_laser.npy",
        "reservoirpy/reservoirpy/1fc11351bfba7f4b9a35464a1b99d804a5d6ccea/reservoirpy/datasets/santafe_laser.npy",
        "8c07281200935596f8e28bc94e1bb25e9964ab7d7f63c5e27ac87b810ac3b33a",
    ),
    "sunspots": _on_github(
        "sunspots/spot_num.txt",
        "tavo-buk/icfis/5f1c087f825769e1b9f2336a7d3d8d54fcdef7d5/data/spot_num.txt",
        "8542acbc5d38de65a11a284ea64233dd24bb952810ce8daf5a2bf2fc78e9a1d5",
    ),
    "sea_temperature": _on_github(
        "sea_temperature/wksst8110.for",
        "lejarx/Getting-and-Cleaning-Data/23cf2b98c397ba2706eb9fc91a243d41aeeeca0a/wksst8110.for",
        "bb8137e081f40bb3b7e72781bc7a88ee3ef52976adcfeb494859408116e6cc15",
    ),
    "rmit": _on_github(
        "rmit/electricity_sample.csv",
        "hsong60csmile/electricity-sample-data/454e1ba2ea85c89daa8b08813f47ad3d323d3010/electricity_sample.csv",
        "d6a3fcda29a20ceea058f556a724ebf99ebe2f7cad0f3fecadb4199e2ed0472e",
    ),
    "vic_elec": _on_github(
        "vic_elec/vic_elec.csv",
        "EzeSabatella/CSV/0884edf88b89d3c0f068dc680088ce412160bb05/vic_elec.csv",
        "39049f69dc12cb7fa9a318ffce3dff19007012ada1b6acb33e6916ee4e969b42",
    ),
    "m4_hourly": _on_github(
        "m4_hourly/Hourly-train.csv",
        "Mcompetitions/M4-methods/6c1067e5a57161249b17289a565178dc7a3fb3ca/Dataset/Train/Hourly-train.csv",
        "ea59b7783573c49077a835ab6465c7d66f1474783360f310988a9a737fbca62f",
    ),
    "m4_hourly_test": _on_github(
        "m4_hourly/Hourly-test.csv",
        "Mcompetitions/M4-methods/6c1067e5a57161249b17289a565178dc7a3fb3ca/Dataset/Test/Hourly-test.csv",
        "71a57fccb15e534d973626ada4fb87febf789e9317715b7cc6dd3b5f90db6f42",
    ),
    "etth1": _on_github(
        "etth1/ETTh1.csv",
        "zhouhaoyi/ETDataset/1d16c8f4f943005d613b5bc962e9eeb06058cf07/ETT-small/ETTh1.csv",
        "f18de3ad269cef59bb07b5438d79bb3042d3be49bdeecf01c1cd6d29695ee066",
    ),
}
