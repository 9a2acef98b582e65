"""Collect the figures of a gallery's example."""

from typing import Any

from sphinx_gallery.scrapers import figure_rst, matplotlib_scraper


def scrape(block: Any, variables: dict[str, Any], settings: dict[str, Any]) -> str:
    """pyplot does not know the figures of `pointstudy.plot`, so one named `figure` is saved."""
    figure = variables["example_globals"].get("figure")
    if figure is None:
        return matplotlib_scraper(block, variables, settings)
    path = next(variables["image_path_iterator"])
    figure.savefig(path)
    return figure_rst([path], settings["src_dir"])
