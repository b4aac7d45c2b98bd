"""Where the shipped templates and comparisons are."""

from pathlib import Path

# The folders of templates/init; the first is the default.
RECIPES = (
    "power",
    "bilateral",
    "mass",
    "gauge-blocks",
    "resistance",
    "gas",
    "spectral",
    "ongoing",
    "proficiency-test",
    "dosimetry",
    "lamps",
    "vibration",
    "humidity",
)


def shipped(name: str) -> Path:
    """The path of a shipped folder: inside the package in a wheel, and beside it in a clone."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name
