from typing import Any

from whitenoise.storage import CompressedManifestStaticFilesStorage


class CollectedIfServed(CompressedManifestStaticFilesStorage):
    """Hashed, compressed names once `serve` has collected the files; their plain names before that."""

    def stored_name(self, name: str, *args: Any, **kwargs: Any) -> str:
        return super().stored_name(name) if self.hashed_files else name
