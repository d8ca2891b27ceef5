import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure()).figure.add_subplot()


@pytest.fixture
def solid():
    return FigureCanvasAgg(Figure()).figure.add_subplot(projection="3d")


@pytest.fixture
def texts():
    """Draws the figure, and gives every text under an artist."""

    def drawn(artist):
        artist.figure.draw_without_rendering()
        return [text.get_text() for text in artist.findobj(Text) if text.get_text()]

    return drawn
