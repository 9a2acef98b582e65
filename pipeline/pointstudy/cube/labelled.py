"""xarray objects on which `sel(method="mce-k")` selects a method.

In plain xarray, `method` is the argument of `sel` that asks for inexact matches, so a label given
that way is refused or, worse, ignored.
"""

from collections.abc import Mapping
from html import escape
from typing import Any, Self

import xarray as xr

_INEXACT = ("nearest", "pad", "ffill", "backfill", "bfill")


def is_imported(cube: xr.Dataset) -> bool:
    """Whether a cube, or a selection from one, was made from another tool's table."""
    return bool(cube.attrs.get("study", {}).get("imported"))


def _arguments(
    data: xr.Dataset | xr.DataArray, indexers: Mapping[Any, Any] | None, keywords: dict[str, Any]
) -> dict[str, Any]:
    """The arguments for xarray's own `sel`, with a method's label moved among the indexers."""
    options: dict[str, Any] = {
        key: keywords.pop(key) for key in ("tolerance", "drop") if key in keywords
    }
    method = keywords.get("method")
    labels = data.indexes.get("method", ())
    if method is None or (isinstance(method, str) and method in _INEXACT and method not in labels):
        options["method"] = keywords.pop("method", None)
    return {"indexers": {**(indexers or {}), **keywords}, **options}


class MethodArray(xr.DataArray):
    __slots__ = ()

    def sel(self, indexers: Mapping[Any, Any] | None = None, **keywords: Any) -> Self:  # type: ignore[override]
        return super().sel(**_arguments(self, indexers, keywords))


class MethodDataset(xr.Dataset):
    __slots__ = ()

    def sel(self, indexers: Mapping[Any, Any] | None = None, **keywords: Any) -> Self:  # type: ignore[override]
        return super().sel(**_arguments(self, indexers, keywords))

    def __getitem__(self, key: Any) -> Any:
        item = super().__getitem__(key)
        if isinstance(item, xr.DataArray):
            item.__class__ = MethodArray
        return item

    def _repr_html_(self) -> str:
        """xarray's own view, with a heading in place of the study's long attributes."""
        if "study" not in self.attrs:
            return super()._repr_html_()
        study = self.attrs["study"]
        models = ", ".join(model["name"] for model in study["design"]["models"].values())
        what = f"fits to patterns from {models}" if models else "imported fits"
        heading = f"<b>{escape(study['name'])}</b>: {escape(what)}"
        about = f"<p>{escape(study['description'])}</p>" if study["description"] else ""
        bare = self.copy()
        bare.attrs = {}
        return f"<div><p>{heading}</p>{about}{bare._repr_html_()}</div>"
