"""Install the wheel into a clean environment, and run the bundled study as a newcomer would."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pip = [sys.executable, "-m", "pip", "--quiet"]
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        [wheel] = folder.glob("*.whl")
        venv.create(folder / "env", with_pip=True)
        scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        install = ["install", "--no-compile", "--constraint", ROOT / "constraints.txt", wheel]
        subprocess.run([scripts / "python", *pip[1:], *install], check=True)

        work = folder / "work"
        (work / "conf").mkdir(parents=True)
        for own in ("analysis.py", "conf/__init__.py"):
            (work / own).write_text("raise SystemExit('a file of the user was imported')\n")
        environment = os.environ | {"CGE_CACHE_DIR": str(folder / "cache")}
        subprocess.run([scripts / "cge", "run"], cwd=work, env=environment, check=True)
        [report] = work.glob("results/*/report.html")
        subprocess.run([scripts / "cge", "verify", report.parent], env=environment, check=True)


if __name__ == "__main__":
    main()
