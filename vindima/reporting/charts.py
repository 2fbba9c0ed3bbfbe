"""The one figure theme. A study draws the axes; titles, source and the simulated label are added here."""

import io
import re
import textwrap
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vindima.data.targets import TARGETS
from vindima.errors import UsageError
from vindima.reporting.language import localised, month_names, say, translated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, WINE, BLUE, GOLD, GREEN, GREY = "#1f1f24", "#7b1e3b", "#2f6690", "#c58b1b", "#4d7c5b", "#8a8a90"
COLOURS = (WINE, BLUE, GOLD, INK, GREEN, GREY)
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (2, 2)))
"""Successive lines differ in dash as well as colour, so that a figure reads in grey."""

FORMATS: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
"""Each with the metadata left out so that equal figures are equal files."""

_QUICK: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 3}}}

_TITLE_GAP = 0.1  # inches
_SMALLEST_TITLE = 6.0  # points

Box = tuple[float, float, float, float]

_STYLE: dict[str, Any] = {
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,  # a series' name is text, whatever dollar signs it has
    "axes.formatter.useoffset": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e6e6e9",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
    "date.converter": "concise",
    "svg.hashsalt": "vindima",
    "pdf.fonttype": 42,
}
_DRAWING = threading.RLock()  # matplotlib's style is global


@dataclass(frozen=True)
class Chart:
    """A figure that is drawn only when asked for.

    `subtitle` gives units, bands and sample. `draw` adds axes to an empty figure; make it with
    `functools.partial` of a module-level function, so that a result can be pickled. `caution` is set in bold
    under the subtitle, and makes the figure taller.
    """

    title: str
    subtitle: str
    source: str
    draw: Callable[["Figure"], None]
    size: tuple[float, float] = (9.0, 5.0)
    simulated: bool = False
    caution: str = ""

    def png(self, dpi: int = 130) -> bytes:
        return self.image("png", dpi=dpi)

    def save(self, path: Path | str, language: str = "en") -> None:
        """Write the figure as PNG, SVG or PDF, by the file's suffix."""
        Path(path).write_bytes(self.image(Path(path).suffix.removeprefix(".").lower(), language))

    def image(self, form: str, language: str = "en", *, dpi: int = 130) -> bytes:
        if form not in FORMATS:
            raise UsageError(f"A figure cannot be saved as '{form}'.", f"Choose from {', '.join(FORMATS)}.")
        import matplotlib
        from cycler import cycler
        from matplotlib.figure import Figure

        cycle = {"axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=DASHES)}
        style: Any = _STYLE | cycle
        with _DRAWING, matplotlib.rc_context(style):
            figure = Figure()
            body = self._frame(figure, language)
            self.draw(figure)
            if language != "en":
                _translate(figure, language)
            _lay_out(figure, body)
            image = io.BytesIO()
            figure.savefig(image, format=form, dpi=dpi, metadata=FORMATS[form], **_QUICK.get(form, {}))
        return image.getvalue()

    def _repr_png_(self) -> bytes:
        return self.png()

    def _frame(self, figure: "Figure", language: str) -> Box:
        """Write the titles and the source. Returns the room that is left."""
        width = self.size[0]
        caution = textwrap.wrap(translated(self.caution, language), int(width * 12.5))
        height = self.size[1] + 0.17 * len(caution)
        figure.set_size_inches(width, height)
        heading = say("SIMULATED DATA · {title}", title=self.title) if self.simulated else self.title
        source = say("simulated economy, not real data") if self.simulated else self.source
        credits = say("Source: {source}. Made with Vindima.", source=source)
        title = textwrap.wrap(translated(heading, language), int(width * 9.2))
        subtitle = textwrap.wrap(translated(self.subtitle, language), int(width * 14))
        footer = textwrap.wrap(translated(credits, language), int(width * 16.5))
        left, below_title = 0.12 / width, 0.16 + 0.22 * len(title)
        figure.text(left, 1 - 0.12 / height, "\n".join(title), va="top", size=12.5, weight="bold")
        figure.text(left, 1 - below_title / height, "\n".join(subtitle), va="top", size=9, color="#55555c")
        figure.text(left, 0.08 / height, "\n".join(footer), va="bottom", size=7.5, color="#55555c")
        below_subtitle = below_title + 0.16 * len(subtitle)
        if caution:
            at = 1 - (below_subtitle + 0.02) / height
            figure.text(left, at, "\n".join(caution), va="top", size=9, weight="bold", color=WINE)
        top, bottom = (
            (below_subtitle + 0.17 * len(caution) + 0.08) / height,
            (0.12 + 0.13 * len(footer)) / height,
        )
        body = (0.005, bottom, 0.985, 1 - top - bottom)
        figure.set_layout_engine("constrained", rect=body)
        return body


def _translate(figure: "Figure", language: str) -> None:
    """Every text that the catalogue has, and the numbers and months along the axes."""
    from matplotlib.axis import Axis
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        text.set_text(translated(text.get_text(), language))
    months = {
        name[:3]: month_names(language)[number].rstrip(".") for number, name in month_names("en").items()
    }

    def tick(label: str) -> str:
        if re.fullmatch(r"[−+-]?[\d.,]+%?", label):
            return localised(label, language)
        return re.sub(rf"\b({'|'.join(months)})\b", lambda name: months[name[0]], translated(label, language))

    for axis in figure.findobj(Axis):
        formatter = axis.get_major_formatter()
        formatter.format_ticks = lambda at, own=formatter.format_ticks: list(map(tick, own(at)))  # type: ignore[method-assign,misc]


def _lay_out(figure: "Figure", body: Box) -> None:
    """Once, so that saving does not draw twice. An outside legend is kept off the titles and the source."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    _fit_titles(figure)
    for legend in figure.legends:
        legend.set_bbox_to_anchor(body)


def _fit_titles(figure: "Figure") -> None:
    """Shrink a title that would reach the next panel or the page's edge, which the layout does not mind."""
    from matplotlib.text import Text

    boxes = [axes.get_window_extent() for axes in figure.axes]
    for axes, box in zip(figure.axes, boxes, strict=True):
        beside = (other.x0 for other in boxes if other.x0 >= box.x1 and other.y0 < box.y1 <= other.y1 + 1)
        room = min(beside, default=figure.bbox.x1) - box.x0 - _TITLE_GAP * figure.dpi
        for text in axes.get_children():
            if isinstance(text, Text) and text.get_text() and text.get_text() == axes.get_title("left"):
                # By steps, since letters take whole pixels and a width is not in proportion to the size.
                while text.get_window_extent().width > room and float(text.get_fontsize()) > _SMALLEST_TITLE:
                    text.set_fontsize(float(text.get_fontsize()) - 0.25)


def credit(series_ids: Iterable[str]) -> str:
    """The providers of some series, for a chart's `source`."""
    from vindima.sources.registry import credit_of

    others = {TARGETS: "Conselho Monetário Nacional"}
    credits = (
        credit_of(series_id) or others.get(series_id, say("imported file")) for series_id in series_ids
    )
    services: dict[str, list[str]] = {}
    for provider, _, service in (text.removesuffix(")").partition(" (") for text in dict.fromkeys(credits)):
        services.setdefault(provider, []).extend(filter(None, [service]))
    named = (
        say("{name} ({its})", name=name, its=_joined(its, "{said}, {name}")) if its else name
        for name, its in services.items()
    )
    return _joined(named, "{said}; {name}")


def _joined(parts: Iterable[str], template: str) -> str:
    """Each part can still be translated."""
    first, *rest = list(parts) or [""]
    return reduce(lambda said, name: say(template, said=said, name=name), rest, first)
