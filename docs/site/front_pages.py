"""A MkDocs hook that adds the README and CONTRIBUTING.md, which live outside docs/, to the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, page in PAGES.items():
        text = (ROOT / source).read_text("utf-8").replace("](docs/", "](")
        text = re.sub(r"(?<=\]\()[A-Z]+\.md", lambda link: PAGES[link[0]], text)
        files.append(File.generated(config, page, content=text))
    return files
