"""The studies that come with the package."""

from pathlib import Path

from pointstudy.errors import InputError, unknown
from pointstudy.files import write_text


def folder() -> Path:
    """The folder of the bundled studies: in the package, or at the root of a checkout."""
    package = Path(__file__).parents[1]
    return package / "bundled" if (package / "bundled").is_dir() else package.parents[1] / "studies"


def studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder().glob("*.yaml"))}


def locate(study: str | Path) -> Path:
    """The file that a path or a bundled study's name stands for."""
    path, bundled = Path(study), studies()
    try:
        if path.is_file():
            return path
        if str(study) in bundled:
            return bundled[str(study)]
        if path.exists():
            return path
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    nearby = [str(file) for file in path.parent.glob("*.y*ml")]
    raise InputError(unknown("study file or bundled study", str(study), [*bundled, *nearby]))


def write_template(path: Path) -> Path:
    """Write a study file to start from, and return its path."""
    path = path if path.suffix else path.with_name(f"{path.name or 'study'}.yaml")
    if path.exists():
        raise InputError(f"{path} already exists; choose another name")
    write_text(path, Path(__file__).with_name("template.yaml").read_text(encoding="utf-8"))
    return path
