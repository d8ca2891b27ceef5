"""The numbers at risk under a picture of curves."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from bivsurv.data.types import Floats
from bivsurv.plotting._canvas import literal, make_room
from bivsurv.results.curve import Curve

_FONT_SHARE = 0.9
_LINE_SPACING = 1.45


def _count(value: float) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"


class RiskTable(Artist):
    """It is laid out when drawn, so that it follows later changes of the limits, the ticks and the size."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[str, Any, Curve]] = []
        self.times: Floats | None = None
        self._size = rcParams["font.size"] * _FONT_SHARE
        self._texts: list[Text] = []

    @classmethod
    def of(cls, ax: Any) -> "RiskTable":
        """The one table of these axes."""
        for artist in ax.artists:
            if isinstance(artist, cls):
                return artist
        table = ax.add_artist(cls())
        table.set_clip_on(False)
        return table

    def add(self, label: str, color: Any, curve: Curve) -> None:
        self.rows.append((label, color, curve))
        em, count = self._size / 72, _count(curve.n)
        below = 0.55 + (len(self.rows) + 1) * _LINE_SPACING * em
        make_room(self.axes, left=0.6 * em * (len(label) + len(count) / 2 + 2), bottom=below)

    def _text(self, x: float, y: float, text: str, **style: Any) -> Text:
        item = Text(x, y, text, size=self._size, va="baseline", transform=IdentityTransform(), **style)
        item.set(figure=self.figure, **literal(text))
        return item

    def _columns(self, renderer: Any) -> tuple[Floats, list[list[str]], float]:
        """Each column's place in pixels, each row's texts, and the width of the widest."""
        ax: Any = self.axes
        times = np.asarray(ax.get_xticks() if self.times is None else self.times, dtype=float)
        places = ax.transData.transform(np.column_stack([times, np.ones(len(times))]))[:, 0]
        shown = (places >= ax.bbox.x0 - 0.5) & (places <= ax.bbox.x1 + 0.5)
        places = places[shown]
        cells = [[_count(value) for value in curve.at_risk(times[shown])] for _, _, curve in self.rows]
        longest = max((cell for row in cells for cell in row), key=len, default="0")
        width = self._text(0, 0, longest).get_window_extent(renderer).width
        stride = 1
        if self.times is None and len(places) > 1:
            stride = int(1.1 * width // max(np.abs(np.diff(places)).min(), 1)) + 1
        return places[::stride], [row[::stride] for row in cells], width

    def _lay_out(self, renderer: Any) -> list[Text]:
        ax: Any = self.axes
        places, cells, width = self._columns(renderer)
        line = renderer.points_to_pixels(self._size * _LINE_SPACING)
        top = min(ax.bbox.y0, (ax.xaxis.get_tightbbox(renderer) or ax.bbox).y0) - line
        left = min(ax.bbox.x0, places.min(initial=np.inf) - width / 2)
        self._texts = [self._text(left, top, "Number at risk", weight="bold")]
        for index, ((label, color, _), row) in enumerate(zip(self.rows, cells, strict=True), start=1):
            y = top - index * line
            # With no label to go by, the colour tells which curve a row belongs to.
            name = label or ("—" if len(self.rows) > 1 else "")
            self._texts.append(self._text(left - line / 2, y, name, ha="right", color=color))
            self._texts += [self._text(x, y, cell, ha="center") for x, cell in zip(places, row, strict=True)]
        return self._texts

    def get_children(self) -> list[Any]:
        return list(self._texts)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        figure: Any = self.figure
        renderer = renderer or RendererAgg(1, 1, figure.dpi)  # It only measures text.
        return Bbox.union([text.get_window_extent(renderer) for text in self._lay_out(renderer)])

    def draw(self, renderer: Any) -> None:
        if self.get_visible():
            for text in self._lay_out(renderer):
                text.draw(renderer)
