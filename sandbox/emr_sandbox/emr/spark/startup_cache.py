"""What is kept beside a Spark installation to make the next job start sooner."""

from __future__ import annotations

import hashlib
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from .runtime import Runtime

# Only a job that ran a query has loaded the classes that most jobs need.
_QUERY_CLASS = b"org/apache/spark/sql/execution/BufferedRowIterator"


class StartupCache:
    """A class-data archive for the JVM, and PySpark unzipped so that its bytecode is kept."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        parts = [runtime.spark_home / "jars", runtime.java, *map(Path, runtime.extra_jars)]
        stamp = repr([(str(part), part.stat().st_mtime_ns) for part in parts])
        name = hashlib.sha256(stamp.encode()).hexdigest()[:16]
        self._folder = runtime.spark_home.parent / "jvm-cache" / name
        self._archive = self._folder / "driver.jsa"
        # An archive is valid for one class path, and this empty folder is the first entry.
        self.conf_folder = self._folder / "conf"
        self.conf_folder.mkdir(parents=True, exist_ok=True)

    def spark_home(self) -> Path:
        home = self._folder / "spark"
        if not home.exists():
            with TemporaryDirectory(dir=self._folder) as temporary:
                self._fill_home(Path(temporary, "spark"))
                with suppress(OSError):  # Another job was quicker.
                    Path(temporary, "spark").rename(home)
        return home

    def _fill_home(self, home: Path) -> None:
        for library in (self._runtime.spark_home / "python" / "lib").glob("*.zip"):
            with zipfile.ZipFile(library) as zipped:
                zipped.extractall(home / "python" / "lib" / library.name)
        for name in ("bin", "jars"):
            (home / name).symlink_to(self._runtime.spark_home / name)

    def jvm_options(self) -> list[str]:
        return [f"-XX:SharedArchiveFile={self._archive}"] if self._archive.exists() else []

    def recording_options(self, folder: Path) -> list[str]:
        """Until there is an archive, each driver writes one as it exits."""
        if self._archive.exists():
            return []
        return [f"-XX:ArchiveClassesAtExit={folder / self._archive.name}"]

    def keep_recording(self, folder: Path) -> None:
        recording = folder / self._archive.name
        if recording.exists() and _QUERY_CLASS in recording.read_bytes():
            with TemporaryDirectory(dir=self._folder) as temporary:
                Path(shutil.move(recording, temporary)).replace(self._archive)
