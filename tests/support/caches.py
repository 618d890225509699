"""Copies of the tests' compile cache."""

import os
import shutil
from pathlib import Path


def copy_cache(part, folder):
    """Another test process may be writing it, so its temporary files are left out."""
    unfinished = shutil.ignore_patterns(".*", "*tmp*")
    shutil.copytree(Path(os.environ["DSGEVAR_CACHE"]) / part, folder / part, ignore=unfinished)
