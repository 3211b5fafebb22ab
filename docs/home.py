"""MkDocs hooks: the README is the site's first page, and its table of the manual is the site's menu."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

README = Path(__file__).parents[1] / "README.md"


def on_config(config: Any) -> None:
    pages = re.findall(r"^\| \[(.+?)\]\(docs/(\S+?)\)", README.read_text(encoding="utf-8"), re.MULTILINE)
    config.nav = [{"Home": "index.md"}, *({title: path} for title, path in pages)]


def on_files(files: Any, config: Any) -> None:
    files.append(
        File.generated(config, "index.md", content=README.read_text(encoding="utf-8").replace("](docs/", "]("))
    )
