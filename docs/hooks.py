"""What MkDocs needs to make a site of Markdown that is written to be read in the repository."""

import logging
import posixpath
import re
import runpy
from pathlib import Path
from typing import Any

import griffe
from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

import cge_sweep

ROOT = Path(__file__).resolve().parents[1]
DIAGRAMS = runpy.run_path(str(ROOT / "docs/diagrams.py"))
TOP_PAGES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "CHANGELOG.md": "changelog.md",
}
LINK = re.compile(r"(\[[^\]]*\])\((?!https?:|#)([^)#\s]+)(#[^)]*)?\)")


class FenceExamples(griffe.Extension):
    """Show a docstring's `>>>` lines as code, where Markdown would take them for a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            fenced = r"```pycon\n\g<0>\n```"
            obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", fenced, obj.docstring.value)


def on_files(files: Files, config: Any) -> Files:
    """Add the pages at the top of the repository, and the Python reference."""
    for source, name in TOP_PAGES.items():
        if (ROOT / source).exists():
            text = (ROOT / source).read_text(encoding="utf-8")
            files.append(File.generated(config, name, content=text))
    names = "".join(f"::: {_home(name)}\n\n" for name in sorted(cge_sweep.__all__, key=str.lower))
    intro = "# Python reference\n\nImport each from `cge_sweep`. See [examples](../python.md).\n\n"
    files.append(File.generated(config, "reference/python.md", content=intro + names))
    return files


def _home(name: str) -> str:
    return f"{cge_sweep._HOMES[name]}.{name}"


def on_page_markdown(markdown: str, page: Any, config: Any, files: Files) -> str:
    """Point links that leave docs/ at the site's own copies, and draw equations and diagrams."""
    here = posixpath.dirname(page.file.src_uri)
    folder = "" if page.file.src_uri in TOP_PAGES.values() else f"docs/{here}"

    def relink(link: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(folder, link[2]))
        if (ROOT / path).is_dir() and not (ROOT / path / "README.md").exists():
            return link[1][1:-1]  # a site cannot show a folder
        path += "/README.md" * (ROOT / path).is_dir()
        target = TOP_PAGES.get(path) or path.removeprefix("docs/")
        if (ROOT / path).is_file() and not files.get_file_from_path(target):
            target = f"source/{path}.txt"
            if not files.get_file_from_path(target):
                files.append(File.generated(config, target, abs_src_path=str(ROOT / path)))
        return f"{link[1]}({posixpath.relpath(target, here or '.')}{link[3] or ''})"

    def display(block: re.Match[str]) -> str:
        return f'<div class="equation">{convert(block[1], display="block")}</div>'

    def drawn(block: re.Match[str]) -> str:
        file = DIAGRAMS["picture"](block[1])
        if not file.exists():
            advice = "a diagram will need the network. Run: python docs/diagrams.py"
            logging.getLogger("mkdocs").info("%s: %s", page.file.src_uri, advice)
            return block[0]
        return f"![Diagram]({posixpath.relpath(f'docs/figures/{file.name}', folder or '.')})"

    markdown = DIAGRAMS["MERMAID"].sub(drawn, markdown)
    if "```math" in markdown:  # as MathML, which browsers draw with no script or network
        markdown = re.sub(r"^```math\n(.*?)^```", display, markdown, flags=re.S | re.M)
        markdown = re.sub(r"\$([^$\n]+)\$", lambda found: convert(found[1]), markdown)
    parts = re.split(r"(^```.*?^```)", markdown, flags=re.S | re.M)
    return "".join(part if part.startswith("```") else LINK.sub(relink, part) for part in parts)
