"""A job: one study with its spec and data, and the digests that tell whether it has been done."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import vindima
from vindima.data.snapshot import Lineage, Snapshot
from vindima.studies import registry
from vindima.studies.contract import Result, Spec, Study


@dataclass(frozen=True)
class Job:
    """All that a run needs. It can be pickled, data included."""

    name: str
    spec: Spec
    snapshot: Snapshot
    preset: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "snapshot", self.snapshot.only(self.study.inputs(self.spec)))

    @property
    def study(self) -> Study[Any]:
        return registry.study(self.name)

    @property
    def label(self) -> str:
        """The preset's name, `default`, or `custom` for a spec changed from either."""
        return (self.preset or "default") if self.spec == self.study.spec(preset=self.preset) else "custom"

    @cached_property
    def lineage(self) -> list[Lineage]:
        return [self.snapshot.lineage(series_id) for series_id in sorted(set(self.study.inputs(self.spec)))]

    @cached_property
    def fingerprint(self) -> str:
        """Equal for jobs with the same spec, code and input data, whatever their date."""
        digests = {item.series_id: item.digest for item in self.lineage}
        parts = [
            self.name,
            self.spec.model_dump(mode="json"),
            code_version(self.name),
            digests,
            self.snapshot.simulated,
        ]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def run(self) -> Result:
        return self.study.run(self.spec, self.snapshot)


@cache
def code_version(name: str) -> str:
    """The release, and a digest of the study's folder and of the library code that studies share."""
    root = Path(vindima.__file__).parent
    paths = [
        *(root / "estimators").rglob("*.py"),
        *(root / "data").glob("*.py"),
        *(root / "studies").glob("*.py"),
        *(path for path in (root / "studies" / name).rglob("*.*") if path.suffix != ".pyc"),
    ]
    digest = hashlib.sha256()
    for path in sorted(paths, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{vindima.__version__}+{digest.hexdigest()[:12]}"
