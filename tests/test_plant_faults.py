"""The planted faults must keep pace with the source; planting them is too slow for every run."""

import runpy
from pathlib import Path

SCRIPT = runpy.run_path(str(Path(__file__).with_name("plant_faults.py")))


def test_each_fault_has_exactly_one_place_in_the_source():
    faults = SCRIPT["FAULTS"]
    assert len(faults) >= 20
    assert [f.what for f in faults if (SCRIPT["ROOT"] / f.path).read_text().count(f.right) != 1] == []
