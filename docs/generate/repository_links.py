"""A Sphinx extension for the links that lead out of docs/, which work as they are in a checkout."""

import re
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]


def _add_contributing(app: Any) -> None:
    def from_generated(link: re.Match[str]) -> str:
        return f"](../{link[1]})" if link[1] else f"](../../{link[2]})"

    text = (ROOT / "CONTRIBUTING.md").read_text()
    folder = Path(app.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    moved = re.sub(r"\]\((?:docs/([^)]*)|([^):#]+))\)", from_generated, text)
    (folder / "contributing.md").write_text(moved)


def _mend_links(app: Any, name: str, source: list[str]) -> None:
    """Sphinx offers a file for download, but has nowhere to send a link to a folder."""

    def without_folder(link: re.Match[str]) -> str:
        target = (Path(app.srcdir, name).parent / link[2]).resolve()
        if not target.is_dir():
            return link[0]
        path = str(target.relative_to(ROOT))
        return f"`{path}`" if link[1].strip("`/") == path else f"{link[1]} (`{path}` in the source)"

    text = source[0].replace("](../CONTRIBUTING.md", "](generated/contributing.md")
    source[0] = re.sub(r"\[([^\]]*)\]\((\.\./[^)#]*)\)", without_folder, text)


def setup(app: Any) -> None:
    app.connect("builder-inited", _add_contributing)
    app.connect("source-read", _mend_links)
