"""Where the repository lies, for tests that read its data files, examples and manual."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
