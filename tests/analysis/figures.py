"""What a matplotlib figure says, and whether its text is in the clear."""

from itertools import combinations

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.legend import Legend
from matplotlib.offsetbox import AnchoredOffsetbox
from matplotlib.text import Text


def texts(figure):
    """Without the halos, which repeat the names of places."""
    found = [*figure.texts, *(text for one in figure.findobj(Axes) for text in one.texts)]
    boxes = [*figure.findobj(Legend), *figure.findobj(AnchoredOffsetbox)]
    found += [text for box in boxes for text in box.findobj(Text)]
    return [one for one in found if one.get_text() and not one.get_path_effects()]


def words(figure):
    return " ".join(text.get_text() for text in texts(figure))


def assert_nothing_collides(figure):
    renderer, slack = FigureCanvasAgg(figure).get_renderer(), figure.dpi / 72
    figure.draw_without_rendering()
    boxes = [
        (one.get_text(), one.get_window_extent(renderer).padded(-slack)) for one in texts(figure)
    ]
    inside = figure.bbox.count_contains
    assert not [name for name, box in boxes if inside(box.corners()) < 4]
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
