"""The compiled loops. They take checked arrays and know nothing of pandas, options or randomness."""

from importlib.util import find_spec

if find_spec("bivsurv._kernels._cyutility") is None:
    raise ImportError(
        f"bivsurv's kernels are not built in {__path__[0]}. If bivsurv is installed, Python has found its "
        "source folder first: start Python in another folder. To work on the source, run `pip install -e .`."
    )
