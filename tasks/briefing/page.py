"""The briefing as one HTML file, with no script and nothing to fetch."""

import base64

from jinja2 import Environment, PackageLoader, StrictUndefined

import vindima
from tasks.briefing.contents import Briefing
from vindima.studies import wording


def render(briefing: Briefing, workbook: str) -> bytes:
    """`workbook` is the name of the file beside it."""
    templates = Environment(
        loader=PackageLoader("tasks.briefing", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["png"] = lambda body: f"data:image/png;base64,{base64.b64encode(body).decode()}"
    page = templates.get_template("page.html").render(
        briefing=briefing, workbook=workbook, wording=wording, version=vindima.__version__
    )
    return page.encode()
