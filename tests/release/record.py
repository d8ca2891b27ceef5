"""Write `recorded/` from release 0.1.0, which is commit 14df7bd. From the top of the repository:

    git worktree add build/release 14df7bd
    python -m venv build/release-venv
    build/release-venv/bin/pip install "./build/release[all]"
    cd tests && ../build/release-venv/bin/python -m release.record ../build/release

The argument is the checkout, whose manual is read. Any bivsurv but that release is refused.
`subjects.csv` is input, and is not rewritten: 40 simulated subjects, with times rounded so that they tie.
"""

import hashlib
import inspect
import json
import pickle
import re
import sys
import warnings
import zipfile
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import bivsurv as bs

from . import RECORDED, commands, interface, values
from .cases import CASES
from .interface import resolve

# Of the release's Python source. Its version number alone is shared with later commits.
DIGEST = "9f174bbaf05f2b943bfde44ac1aee116ae9708226e5b40882b1242f69a7c8286"
# What the manual names outside api.md.
ELSEWHERE = {
    "bivsurv": "plotting validation",
    "bivsurv.cli": "main",
    "bivsurv.results.dependence": "kendall_tau spearman_rho cross_ratio independence_test",
    "bivsurv.validation": "properties reference",
    "bivsurv.validation.properties": "invariants strategies samples",
    "bivsurv.validation.properties.counterexamples": "counterexample",
    "bivsurv.validation.properties.samples": "Sample seeded",
    "bivsurv.validation.properties.invariants": "verify monotone nonnegative kaplan_meier_margins empirical "
    "row_order weights_as_rows time_unit time_scale rounding axis_swap certificate self_consistent",
    "bivsurv.validation.reference.likelihood": "npmle_likelihood turnbull_likelihood interval_likelihood "
    "coarsened_likelihood",
    "bivsurv.validation.reference.transport": "Transport",
}
EXPORTING = ["bivsurv", "bivsurv.datasets", "bivsurv.simulate", "bivsurv.plotting", "bivsurv.validation"]
EXPORTING += ["bivsurv.validation.reference", "bivsurv.validation.properties.strategies"]
BUILTIN = ["builtins:ValueError", "builtins:UserWarning", "builtins:tuple"]
LIBRARIES = ["pandas", "pyarrow", "formulaic"]


def digest():
    folder = Path(bs.__file__).parent
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py"))
    sources = [(folder / name).read_bytes() for name in names if not name.startswith("validation/")]
    return hashlib.sha256(b"".join(sources)).hexdigest()


def write(name, content):
    """A line for each entry of each section, so that a change shows in a diff."""
    sections = []
    for section, entries in content.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in entries.items()]
        sections.append(f"{json.dumps(section)}: {{\n" + ",\n".join(lines) + "\n}")
    (RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")


def record_interface(checkout):
    dotted = re.findall(r"^::: (\S+)", (checkout / "docs" / "api.md").read_text(encoding="utf-8"), re.M)
    manual = [":".join(path.rsplit(".", 1)) for path in dotted]
    exports = {module: resolve(f"{module}:").__all__ for module in EXPORTING}
    paths = manual + [f"{module}:{name}" for module, names in exports.items() for name in names]
    paths += [f"{module}:{name}" for module, names in ELSEWHERE.items() for name in names.split()]
    things = {path: resolve(path) for path in paths}
    classes = BUILTIN + [path for path, thing in things.items() if inspect.isclass(thing)]
    # One result of each class is enough.
    results = {
        type(result): (name, result) for name, result in reversed([(n, c.make()) for n, c in CASES.items()])
    }
    returned = dict(reversed(results.values())) | {name: make() for name, make in commands.EVIDENCE.items()}
    tables = {name: bs.datasets.load(name) for name in bs.datasets.names()}
    content = {
        "names": {path: interface.describe(thing, classes) for path, thing in things.items()},
        "returned": {name: interface.describe(thing, classes) for name, thing in returned.items()},
        "exports": exports,
        "same": {
            path: name
            for path in manual
            if things.get(f"bivsurv:{(name := path.split(':')[1])}") is things[path]
        },
        "datasets": {name: {"rows": len(table), "columns": list(table)} for name, table in tables.items()},
    }
    write("interface", content)


def record_commands(checkout, folder):
    pages = [checkout / "README.md", checkout / "Makefile", *sorted(checkout.glob("docs/*.md"))]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    modules = sorted(set(re.findall(r"-m (bivsurv\.[\w.]*\w)", text)))
    written = {line: commands.written(line, folder) for line in commands.LINES}
    (folder / "vectors").mkdir()
    vectors = commands.vector_files(folder / "vectors")
    report = next(content for line, content in written.items() if line.startswith("validate"))
    content = {
        # The generator of vectors takes no flags, not even --help: it would start to rewrite the files.
        "modules": {
            name: None if name.endswith("generate") else commands.module_flags(name) for name in modules
        },
        "keys": {line: sorted(commands.keys(content)) for line, content in written.items()},
        "vector_keys": {name: sorted(commands.keys(file)) for name, file in vectors.items()},
        "vector_ids": {name: [vector["id"] for vector in file["vectors"]] for name, file in vectors.items()},
        "report": {"requirements": [item["number"] for item in report["requirements"]]},
    }
    write("commands", content)
    write("flags", {name: commands.flags(parser) for name, parser in commands.parsers().items()})


def record_fits():
    found = {}
    with zipfile.ZipFile(RECORDED / "pickles.zip", "w") as archive:
        for name, case in CASES.items():
            result = case.make()
            fresh = pickle.dumps(result, protocol=4)
            found[name] = values.plain(case.read(result))
            repr(result)
            # What a result has cached in use is pickled with it.
            used = pickle.dumps(result, protocol=4)
            for state, content in ({"fresh": fresh} | ({} if used == fresh else {"used": used})).items():
                archive.writestr(zipfile.ZipInfo(f"{name}.{state}"), content, zipfile.ZIP_DEFLATED)
    write("values", {"libraries": {name: version(name) for name in LIBRARIES}, "values": found})


def main(checkout):
    if digest() != DIGEST:
        sys.exit(f"{bs.__file__} is not release 0.1.0. Nothing was written.")
    warnings.simplefilter("ignore")
    record_interface(checkout)
    with TemporaryDirectory() as folder:
        record_commands(checkout, Path(folder))
    record_fits()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
