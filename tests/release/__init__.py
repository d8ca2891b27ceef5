"""What release 0.1.0 promised: names, signatures, flags, JSON keys, pickles and values.

`interface`, `commands` and `values` observe a bivsurv through public names alone. `record` wrote what they saw of the
release into `recorded/`, and the tests hold today's bivsurv against that. A later release may add, but never take
away. So when a test here fails, mend the package: the records change only to drop a result shown to be wrong.
"""

import json
from functools import cache
from pathlib import Path

RECORDED = Path(__file__).parent / "recorded"


@cache
def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))
