"""Inputs and expected outputs for ports, as JSON: one file an estimator, and a small port in base R."""

import json
from pathlib import Path
from typing import Any

__all__ = ["FORMAT", "VERSION", "load"]

FOLDER = Path(__file__).parent
# FORMAT changes when a program that reads the vectors must; VERSION when a vector is added or corrected.
FORMAT = 1
VERSION = 3
Vector = dict[str, Any]


def load() -> list[Vector]:
    """Every vector, as it is written in its file.

    Examples
    --------
    >>> from bivsurv.validation import vectors
    >>> sorted(vectors.load()[0])
    ['at', 'data', 'estimator', 'expected', 'id', 'options', 'quantity', 'source', 'tolerance']
    """
    files = sorted(FOLDER.glob("*.json"))
    return [vector for path in files for vector in json.loads(path.read_text(encoding="utf-8"))["vectors"]]
