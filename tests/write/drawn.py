"""Read back what a plot drew."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


def new_axes(size_in=(7, 7)):
    figure = Figure(figsize=size_in)
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def rendered(ax):
    ax.figure.canvas.draw()
    return ax


def artist(ax, name):
    """The one artist with this id, or else with this label."""
    children = ax.get_children()
    (found,) = [child for child in children if child.get_gid() == name] or [
        child for child in children if child.get_label() == name
    ]
    return found


def on_screen(line):
    return line.get_transform().transform(line.get_xydata())


def on_axes(line):
    """A line's vertices in the coordinates of its Axes."""
    return line.axes.transData.inverted().transform(on_screen(line))


def places_of(line):
    return [tuple(point) for point in on_axes(line).round().tolist()]


def colour_at(ax, xy):
    x, y = ax.transData.transform(xy)
    pixels = np.asarray(rendered(ax).figure.canvas.buffer_rgba())
    return "#{:02X}{:02X}{:02X}".format(*pixels[len(pixels) - int(y), int(x)])


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def words(ax):
    return [text.get_text().replace("\n", " ").strip() for text in ax.texts]
