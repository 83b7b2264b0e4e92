from pathlib import Path

import pandas as pd


def tables(command, name, *settings):
    status, printed = command(f"experiment={name}", *(f"experiment.{each}" for each in settings), "out=run")
    assert status == 0 and Path("run/report.html").exists(), printed
    return {path.stem: pd.read_csv(path) for path in Path("run").glob("*.csv")}
