"""Reading and writing files. Nothing here unpickles, evaluates or imports what a file names."""

from optocav.files.mirror import read_mirror
from optocav.files.rez import read_rez
from optocav.files.runs import load

__all__ = ["load", "read_mirror", "read_rez"]
