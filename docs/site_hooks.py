"""MkDocs hooks that let the manual's plain Markdown serve as a site too, with the same links and formulas."""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
#: Each file outside docs/ that the manual links to, and its place in the site.
OUTSIDE = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "CONTRIBUTING.md",
    "CITATION.cff": "CITATION.cff",
    "LICENSE": "LICENSE.txt",
    "examples/quickstart.ipynb": "quickstart.ipynb",
}
SOURCES = {place: source for source, place in OUTSIDE.items()}
#: As in x_j, λ_{i+1} and D^(−1/2). A name such as n_clusters has more than one letter after its mark.
SCRIPT = re.compile(r"(?<=\S)([_^])(?:\{([^{}]+)\}|(?<=\^)\(([^()]+)\)|([A-Za-z\d*¾])(?![A-Za-z_]))")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, place in OUTSIDE.items():
        files.append(File.generated(config, place, abs_src_path=str(ROOT / source)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    place = page.file.src_uri
    folder = posixpath.dirname(SOURCES.get(place, f"docs/{place}"))

    def moved(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[0]))
        return posixpath.relpath(OUTSIDE.get(target, target.removeprefix("docs/")), posixpath.dirname(place) or ".")

    return re.sub(r"(?<=\]\()[\w./-]+(?=[#)])", moved, markdown)


def on_page_content(html: str, **_: object) -> str:
    """Set the formulas' subscripts and powers, outside code and tags."""

    def lifted(script: re.Match[str]) -> str:
        tag = "sub" if script[1] == "_" else "sup"
        return f"<{tag}>{script[2] or script[3] or script[4]}</{tag}>"

    parts = re.split(r"(<code.*?</code>|<[^>]*>)", html, flags=re.DOTALL)
    return "".join(part if part.startswith("<") else SCRIPT.sub(lifted, part) for part in parts)
