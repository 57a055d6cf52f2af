"""The laser file: a cavity as TOML text in lab units. docs/laser-file.md gives the format."""

from optocav.files.laser.document import from_text, has_its_suffix, load, save, to_text
from optocav.files.laser.reading import from_table
from optocav.files.laser.writing import to_table

__all__ = ["from_table", "from_text", "has_its_suffix", "load", "save", "to_table", "to_text"]
