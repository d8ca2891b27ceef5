"""Writes the vectors: ``python -m bivsurv.validation.vectors.generate``.

Expected values come from the plain references, from the papers and from R, never from the product.
Where R lacks survival, npsurv or mhazard, the vectors recorded from that package are kept.
"""

from bivsurv.validation import vectors
from bivsurv.validation.harness import jsonio
from bivsurv.validation.vectors import Vector, curves, estimates, from_r, inference, regression, surfaces
from bivsurv.validation.vectors.conformance import judge, request

_SETTLED = 0.01  # the share of its tolerance by which a value may move, on another machine, and stay as it is


def generate() -> dict[str, list[Vector]]:
    """Each estimator's vectors."""
    found: dict[str, list[Vector]] = {}
    for part in (estimates, from_r, regression, curves, surfaces, inference):
        for vector in part.made():
            found.setdefault(vector["estimator"], []).append(jsonio.encode(vector))
    return found


def _stands(stored: Vector, fresh: Vector) -> bool:
    """Whether the two differ only in their last digits, or in the versions of R that the source names."""
    old, new = ((request(v), v["tolerance"], v["source"].split(" (R ")[0]) for v in (stored, fresh))
    reply = {"error": ""} if fresh["expected"] == "error" else {"values": fresh["expected"]}
    return old == new and not judge(stored | {"tolerance": _SETTLED * stored["tolerance"]}, reply)


def merged(stored: list[Vector], fresh: list[Vector]) -> list[Vector]:
    """The fresh vectors. Those that are stored keep their order and, if they still stand, their text."""
    new = {vector["id"]: vector for vector in fresh}
    kept = {
        old["id"]: old if _stands(old, new[old["id"]]) else new[old["id"]]
        for old in stored
        if old["id"] in new
    }
    return [*kept.values(), *(vector for vector in fresh if vector["id"] not in kept)]


if __name__ == "__main__":
    stored = vectors.load()
    for estimator, found in generate().items():
        document = {"format": vectors.FORMAT, "version": vectors.VERSION, "vectors": merged(stored, found)}
        (vectors.FOLDER / f"{estimator}.json").write_text(jsonio.dumps_by_line(document), encoding="utf-8")
