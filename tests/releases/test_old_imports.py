"""Each way that a program may reach a released path, not only `import_module`."""

import subprocess
import sys
from importlib import import_module
from unittest import mock

import pytest

# Each import runs in a fork of an interpreter that has seen no old path, so that none prepares the way for another.
FIRST_IMPORTS = """
import os, sys, django
django.setup()
from velocity.moves import MODULES

for old in MODULES:
    package, _, name = old.rpartition(".")
    if os.fork() == 0:
        exec(f"from {package} import {name}; import {old}")
        os._exit(0)
    if os.wait()[1]:
        sys.exit(old)
"""


def test_any_old_module_can_be_the_first_imported():
    result = subprocess.run([sys.executable, "-c", FIRST_IMPORTS], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("accounts.people", "add_member"),
        ("accounts.stale", "GuardedForm"),
        ("dashboards.jobs.models", "LONGEST_NOTE"),
        ("dashboards.jobs.models", "new_reference"),
        ("dashboards.spreadsheets.importing", "take_turn"),
    ],
)
def test_a_star_import_brings_released_names(module, name):
    names = {}
    exec(f"from {module} import *", names)
    assert names[name] is getattr(import_module(module), name)


@pytest.mark.parametrize(
    ("module", "name", "new_module", "new_name"),
    [
        ("accounts.people", "add_member", "accounts.people.members", "add_member"),
        ("dashboards.jobs.models", "LONGEST_NOTE", "dashboards.jobs.models", "MAX_NOTE_LENGTH"),
        ("dashboards.jobs.filters", "start_of", "dashboards.common.dates", "start_of_day"),
    ],
)
def test_patching_an_old_name_reaches_its_new_home_and_is_undone(module, name, new_module, new_name):
    old, new = import_module(module), import_module(new_module)
    original = getattr(new, new_name)
    with mock.patch(f"{module}.{name}") as stand_in:
        assert getattr(old, name) is getattr(new, new_name) is stand_in
    assert getattr(old, name) is getattr(new, new_name) is original
    assert name not in vars(old)


def test_patching_a_constant_that_is_now_worked_out_is_undone():
    old = import_module("accounts.body_limit")
    original = old.UPLOADS
    with mock.patch.object(old, "UPLOADS", {}):
        assert old.UPLOADS == {}
    assert old.UPLOADS is original
