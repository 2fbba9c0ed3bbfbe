"""Users' files: CSV, JSON, XLS and XLSX, as people really save them."""

from vindima.sources.files.hints import Hints
from vindima.sources.files.reading import Part, Reading, read
from vindima.sources.files.rows import parse

__all__ = ["Hints", "Part", "Reading", "parse", "read"]
