"""A hook for MkDocs, which makes pages of the two files that stand outside docs/."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files: Files, config: Any) -> Files:
    for name, page in PAGES.items():
        text = (ROOT / name).read_text("utf-8").replace("](docs/", "](")
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, **context: Any) -> str:
    for name, page in PAGES.items():
        markdown = re.sub(rf"\]\((\.\./)?{name}", f"]({page}", markdown)
    # The site has no copy of these.
    return re.sub(r"\[([^\]]+)\]\((\.\./)?(LICENSE|CITATION|examples)[^)]*\)", r"\1", markdown)
