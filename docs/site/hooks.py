"""What MkDocs needs beyond the pages as they are written."""

import re
from inspect import cleandoc
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The README and CONTRIBUTING.md live outside docs/."""
    for source, page in PAGES.items():
        text = (ROOT / source).read_text("utf-8").replace("](docs/", "](")
        text = re.sub(r"(?<=\]\()[A-Z]+\.md", lambda link: PAGES[link[0]], text)
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """So that an example's output is not coloured as code."""
    return markdown.replace("```python\n>>>", "```pycon\n>>>")


def on_page_content(html: str, **_: object) -> str:
    """The examples in a command's help keep their lines."""

    def as_code(match: re.Match[str]) -> str:
        return f"<p><strong>{match[1]}</strong></p><pre><code>{cleandoc(match[2])}</code></pre>"

    return re.sub(r"(?s)<p>(Examples?:)(\n  .*?)</p>", as_code, html)
