import importlib
import os
import pkgutil
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return path


def find_program(*names):
    """A program that some tests need. Without it they skip, except in CI, where they fail."""
    search_path = os.environ.get("PATH", "") + ":/usr/sbin"
    if found := next(filter(None, (shutil.which(name, path=search_path) for name in names)), None):
        return found
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")


def modules_in(package):
    return [importlib.import_module(f"{package.__name__}.{m.name}") for m in pkgutil.iter_modules(package.__path__)]
