"""All that differs between operating systems. `posix.py` and `windows.py` offer the same names.

macOS takes `posix.py`, so that module uses nothing of Linux's alone without asking for it.
"""

import sys

if sys.platform == "win32":
    from cicd.system import windows as this_system
else:
    from cicd.system import posix as this_system

__all__ = ["this_system"]
