"""A small file at the top of a folder that may have been zipped."""

import zipfile
from contextlib import suppress
from pathlib import Path


def file_in(folder: Path, name: str) -> Path | zipfile.Path:
    """Where it is, in any letter case, or where it would be. An archive may hold the folder itself."""
    top: Path | zipfile.Path = folder
    with suppress(OSError, zipfile.BadZipFile):  # whoever reads the rest says what is wrong
        if folder.is_file():
            top = zipfile.Path(folder)
            shown = [each for each in top.iterdir() if not each.name.startswith((".", "_"))]
            top = shown[0] if len(shown) == 1 and shown[0].is_dir() else top
        return next((each for each in top.iterdir() if each.name.lower() == name), top / name)
    return folder / name
