import os
import sys
from pathlib import Path

import gnuradio
import pytest

# The package under test, even if another copy is installed.
gnuradio.__path__.insert(0, os.path.join(os.environ["GAMP_BUILD_DIR"], "python_path", "gnuradio"))
sys.path.append(str(Path(__file__).resolve().parents[3] / "tools"))


@pytest.fixture
def public_data():
    if "GAMP_TEST_DATA" not in os.environ:
        pytest.skip("GAMP_TEST_DATA does not name the folder of public recordings")
    return Path(os.environ["GAMP_TEST_DATA"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
