"""The chosen faults must keep pace with the source; planting them is too slow for every run."""

import runpy
from pathlib import Path

FAULTS = runpy.run_path(str(Path(__file__).with_name("chosen.py")))["FAULTS"]
ROOT = Path(__file__).resolve().parents[2]


def test_each_fault_has_exactly_one_place_in_the_source():
    assert len(FAULTS) >= 36
    assert [f.what for f in FAULTS if (ROOT / f.path).read_text().count(f.right) != 1] == []
