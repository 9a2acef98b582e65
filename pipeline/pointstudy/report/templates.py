"""The pages' templates. Everything put into them is escaped."""

import re
from urllib.parse import urlencode

import jinja2
from markupsafe import Markup, escape

from pointstudy.study.resolved import value_text


def _with_code(text: str) -> Markup:
    """Escaped text, in which `names` are set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("pointstudy.report", "html"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
PAGES.filters["value"] = value_text
PAGES.filters["address"] = urlencode
PAGES.filters["with_code"] = _with_code
