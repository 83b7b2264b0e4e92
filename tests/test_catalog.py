import os
import subprocess
import sys
from pathlib import Path

from tests.helpers import ROOT

SCRIPT = """
import sys
import numpy as np
from forecastkit import Forecaster

values = np.sin(np.arange(80.0))
Forecaster("ewt_fcm_svr", 2, intervals="none").fit(values).save("model")
assert "baselines" not in sys.modules
import baselines
assert baselines.MINE
assert len(Forecaster.load("model").predict()) == 2
assert len(Forecaster("mlp", 2, trainer={"epochs": 1}, intervals="none").fit(values).predict()) == 2
"""


def test_a_users_own_baselines_file_and_our_baselines_both_work():
    Path("baselines.py").write_text("MINE = True")
    Path("script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
