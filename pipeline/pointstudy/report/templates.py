"""The pages' templates. Everything put into them is escaped."""

import jinja2

from pointstudy.study.resolved import value_text

PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("pointstudy.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
PAGES.filters["value"] = value_text
