"""Draw the manual's Mermaid diagrams as SVG files: python docs/diagrams.py [OPTIONS OF MMDC]

GitHub draws a `mermaid` block itself. The site shows these files instead, so that a reader needs
no network. Each is named by a hash of its block, so a changed diagram never shows an old picture.
Drawing needs `mmdc`, from the npm package @mermaid-js/mermaid-cli.
"""

import hashlib
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
MERMAID = re.compile(r"^```mermaid\n(.*?)^```", re.S | re.M)
_CONFIG = {"theme": "neutral", "htmlLabels": False, "flowchart": {"useMaxWidth": False}}


def picture(source: str) -> Path:
    """The file for a diagram, whether or not it has been drawn."""
    return DOCS / "figures" / f"diagram-{hashlib.sha256(source.encode()).hexdigest()[:8]}.svg"


def draw(options: list[str]) -> None:
    """Draw the diagrams that have no file, and delete the files that have no diagram."""
    pages = (page.read_text(encoding="utf-8") for page in DOCS.glob("**/*.md"))
    sources = {picture(source): source for page in pages for source in MERMAID.findall(page)}
    for file in set(DOCS.glob("figures/diagram-*.svg")) - set(sources):
        file.unlink()
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.json")
        config.write_text(json.dumps(_CONFIG))
        for file in (file for file in sources if not file.exists()):
            command = ["mmdc", "-i", "-", "-o", str(file), "-c", str(config), *options]
            subprocess.run(command, input=sources[file], encoding="utf-8", check=True)


if __name__ == "__main__":
    draw(sys.argv[1:])
