"""The linear model of several outcomes, Pötter's (12), and its generalised least squares, (13)."""

import numpy as np
from scipy.linalg import block_diag

from .common import TIE, Array

RIDGE = 1e-8  # each variance is raised by this share, so that equal outcomes have an inverse too
FLOOR = 1e-12  # and by this share of the first residuals' variance, for an outcome that comes to be fitted exactly


def covariance(points: Array, mass: Array) -> Array:
    """Of the distribution that has masses in these proportions at the rows of ``points``."""
    centred = points - np.average(points, axis=0, weights=mass)
    return np.asarray((centred.T * mass) @ centred / mass.sum())


def with_constant(covariates: Array) -> Array:
    """A column of ones, and then the covariates."""
    return np.column_stack([np.ones(len(covariates)), covariates])


class Model:
    """Outcomes ``y`` (n, k) with a design each. ``beta`` has the k intercepts, and then the slopes."""

    def __init__(self, y: Array, designs: list[Array], w: Array, common_slopes: bool) -> None:
        k, widths = len(designs), [design.shape[1] - 1 for design in designs]
        slopes = np.tile(np.eye(widths[0]), (k, 1)) if common_slopes else np.eye(sum(widths))
        own = np.split(slopes, np.cumsum(widths)[:-1])
        # picks[j] @ beta is outcome j's intercept and slopes; x[i] is subject i's design, a row an outcome.
        self.picks = [block_diag(np.eye(k)[j], own[j]) for j in range(k)]
        self.x = np.stack([design @ pick for design, pick in zip(designs, self.picks, strict=True)], axis=1)
        self.y, self.w, self.common_slopes = y, w, common_slopes
        columns = self.x.reshape(y.size, -1)
        if np.linalg.matrix_rank(columns / np.abs(columns).max(axis=0, initial=1e-300)) < columns.shape[1]:
            raise ValueError("The covariates are collinear.")
        self.start = self.solve(y)
        sd = np.sqrt(np.diag(covariance(y - self.x @ self.start, w)))
        sd = np.full(k, sd.max()) if common_slopes else sd
        self.sd = np.where(sd > TIE * np.abs(y).max(axis=0), sd, 1)  # an exact fit has no scale

    def residuals(self, fitted: Array) -> Array:
        """Where an outcome is fitted exactly, they are all equal, and not rounding errors in some order."""
        e = self.y - fitted
        return np.where(np.ptp(e, axis=0) > TIE * self.sd, e, e[0])

    def solve(self, y: Array, V: Array | None = None) -> Array:
        """(13): least squares, once V = L L' is made the identity by the inverse of L. By default it is so."""
        V = np.eye(y.shape[1]) if V is None else V + np.diag(RIDGE * np.diag(V) + FLOOR * self.sd**2)
        whiten = np.sqrt(self.w)[:, None, None] * np.linalg.inv(np.linalg.cholesky(V))
        rows = (whiten @ self.x).reshape(y.size, -1)
        size = np.linalg.norm(rows, axis=0)  # so that no covariate is lost for its unit
        return np.asarray(np.linalg.lstsq(rows / size, (whiten @ y[:, :, None]).ravel())[0] / size)

    def ruler(self) -> Array:
        """The matrix R for which |R d| is the manual's distance between coefficients that differ by d.

        Its square adds, over the outcomes, the squared mean and the variance of the change in the fitted values,
        in SD of the first residuals. Common slopes count once: they add the mean of those variances.
        """
        x = self.x / self.sd[:, None]
        mean = np.average(x, axis=0, weights=self.w)
        share = self.w / self.w.sum() / (len(self.sd) if self.common_slopes else 1)
        centred = np.sqrt(share)[:, None, None] * (x - mean)
        return np.asarray(np.linalg.qr(np.vstack([mean, *centred]), mode="r"))
