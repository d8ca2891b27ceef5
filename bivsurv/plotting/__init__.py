"""Pictures of curves, surfaces and imputations.

Each function draws on the matplotlib axes `ax` and returns them. Without `ax` it makes a new figure.
None changes matplotlib's settings, needs a display, or resamples unless it is asked to.
"""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError('Pictures need matplotlib: run pip install ".[plot]" in the source folder.') from error

from bivsurv.plotting._curves import plot_curve, plot_curves
from bivsurv.plotting._imputations import plot_imputations
from bivsurv.plotting._surfaces import plot_difference, plot_surface

__all__ = ["plot_curve", "plot_curves", "plot_difference", "plot_imputations", "plot_surface"]
