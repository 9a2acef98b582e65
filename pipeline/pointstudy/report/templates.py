"""The pages' templates. Everything put into them is escaped."""

import jinja2

PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("pointstudy.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
