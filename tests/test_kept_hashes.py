"""A hash that an object keeps stays valid in another process."""

import os
import pickle
import subprocess
import sys

from support import study


def test_a_row_from_another_process_is_found_in_a_set():
    loaded = study(grids={"M": 8, "N": 4})
    row = loaded.series[0].rows[0]
    assert row in {row}
    code = (
        "import pickle, sys, ultraslow_cli as us; config, row = pickle.load(sys.stdin.buffer); "
        "assert row in set(us.load(config).series[0].rows)"
    )
    subprocess.run(
        [sys.executable, "-c", code],
        input=pickle.dumps((loaded.config, row)),
        env=os.environ | {"PYTHONHASHSEED": "1"},
        check=True,
    )
