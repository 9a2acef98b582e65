"""Sphinx's settings. `make docs` builds the site, and fails on any warning."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("generate")))

project = html_title = "pointstudy"
release = metadata.version("pointstudy")
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
    "reference_pages",
    "repository_links",
]
exclude_patterns = ["gallery"]
html_theme = "furo"
html_show_copyright = False

myst_heading_anchors = 4
default_role = "code"  # docstrings use Markdown's backticks
smartquotes = False  # which would turn --flag into a dash
autodoc_typehints = "none"
napoleon_use_ivar = True

sphinx_gallery_conf = {
    "examples_dirs": "gallery",
    "gallery_dirs": "generated/gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "image_scrapers": ("gallery_figures.scrape",),
    "abort_on_example_error": True,
    "run_stale_examples": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "show_signature": False,
}
