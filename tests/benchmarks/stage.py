"""What the parts of the benchmark share: the databases and their servers, each started when it is first wanted."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

from tests.benchmarks import dataset
from tests.support import commands
from velocity.database.embedded import OWNER_ROLE, EmbeddedPostgres


class Stage(ExitStack):
    def __init__(self, folder, jobs, *, is_kept, match, turns):
        super().__init__()
        self.folder, self.jobs, self.is_kept, self.match, self.turns = folder, jobs, is_kept, match, turns
        self.servers = ExitStack()

    def close(self):
        self.stop_servers()
        super().close()

    def wants(self, measure):
        return self.match.lower() in measure.lower()

    @cached_property
    def database(self):
        return self.enter_context(dataset.database(self.folder, self.jobs))

    @cached_property
    def server(self):
        return self.servers.enter_context(product(self.database))

    @cached_property
    def unguarded(self):
        return self.servers.enter_context(baseline(self.database, dataset.BYPASSING_ROLE))

    def stop_servers(self):
        self.servers.close()
        for name in ("server", "unguarded"):
            vars(self).pop(name, None)

    def rows(self, query, *parameters):
        with self.database.connect(OWNER_ROLE) as owner:
            return owner.execute(query, parameters).fetchall()

    def allow_writes(self):
        """From here on a kept database is left alone, and the parts write to a copy."""
        if self.is_kept:
            self.stop_servers()
            self.database.stop()
            copy = Path(self.enter_context(tempfile.TemporaryDirectory(dir=self.folder)), "copy")
            subprocess.run(["cp", "-a", self.database.data_dir, copy], check=True)
            self.database, self.is_kept = EmbeddedPostgres(copy.resolve()), False
            self.database.start()
            self.callback(self.database.stop)


def postmaster_of(database):
    return int((database.cluster / "postmaster.pid").read_text().split()[0])


@contextmanager
def product(database):
    with commands.serving("serve", VELOCITY_DATA_DIR=str(database.data_dir)) as server:
        server.postmaster = postmaster_of(database)
        yield server


@contextmanager
def baseline(database, role, *flags):
    variables = {"VELOCITY_DATA_DIR": str(database.data_dir), "VELOCITY_URL": "http://127.0.0.1"}
    with ExitStack() as stack:
        with patch.object(commands, "MANAGE", [sys.executable, "-m", "tests.benchmarks.baseline"]):
            server = stack.enter_context(commands.serving(role, *flags, VELOCITY_LOG_FORMAT="json", **variables))
        server.postmaster = postmaster_of(database)
        yield server
