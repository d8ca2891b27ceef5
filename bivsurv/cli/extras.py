"""The optional packages, asked for before the work that ends in them."""

from importlib import import_module


def require_extra(module: str, extra: str, purpose: str) -> None:
    try:
        import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}, which did not load ({error}). "
            f'Run pip install ".[{extra}]" in the bivsurv source folder.'
        ) from error
