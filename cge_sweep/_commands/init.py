"""`cge init`: write a commented starter study."""

import argparse
import json
import sys
from pathlib import Path

from cge_model.errors import InputError

_SCHEMA = "study.schema.json"
_EXAMPLES = f"""examples:
  cge init my_sam.xlsx                   writes study.yaml, accounts.csv and {_SCHEMA}
  cge init my_sam.xlsx data.sheet=SAM data.year=2019 -o oil/study.yaml
  cge init                               a study of the bundled economy
  cge init basedata.har model=monash     a study of the MONASH-style model; or model=ramsey
  cge init --schema model=monash > monash.schema.json

An existing study or account map is never overwritten."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "cge init [SAM] [model=NAME] [data.KEY=VALUE ...] [options]"
    parser.epilog = _EXAMPLES
    add = parser.add_argument
    add("words", nargs="*", metavar="SAM, data.KEY=VALUE", help="a SAM, and how to read it")
    add("-o", "--output", type=Path, default="study.yaml", metavar="FILE", help="the study's name")
    add("--schema", action="store_true", help="only print the JSON schema of a study file")


def main(args: argparse.Namespace) -> int:
    from cge_model.data.balancing.imbalances import quoted
    from cge_sweep._starter import MODELS, starter
    from runners.config.files import exists
    from runners.config.schema import study_schema
    from runners.config.study import open_study

    words = [w if "=" in w and not exists(w) else f"data.path={w}" for w in args.words]
    if sum(word.startswith("data.path=") for word in words) > 1:
        raise InputError("name one SAM, and put quotes around a name that holds spaces.")
    composer = open_study(None, words)
    schema = json.dumps(study_schema(composer.central().model), indent=1) + "\n"
    if args.schema:
        print(schema, end="")
        return 0
    for word in words:
        if not word.lstrip("+").startswith(("data.", "data=", "model=")):
            raise InputError(
                f"{word}: init takes `model` and keys of `data`. Set the rest in the study."
            )
    if composer.central().chosen.get("model") not in MODELS:
        raise InputError(f"model: init writes a study for one of {', '.join(MODELS)}.")
    study: Path = args.output
    if exists(study):
        raise InputError(f"{study} exists already. Move it, or name another file with -o.")
    names = ("accounts.csv", f"{study.stem}-accounts.csv")
    free = [study.with_name(name) for name in names if not exists(study.with_name(name))]
    if not free:
        raise InputError(f"{study.with_name(names[1])} exists already. Name another study with -o.")

    made = starter(composer, study, free[0].name, _SCHEMA)
    accounts = {free[0]: made.accounts} if made.accounts else {}
    _write({study.with_name(_SCHEMA): schema, **accounts, study: made.study})
    for note in made.notes:
        print(note)
    print(f"Wrote {', '.join(map(str, [study, *accounts]))} and, for your editor, {_SCHEMA}.")
    if made.problem:
        print(f"warning: mend this before you run it:\n{made.problem}", file=sys.stderr)
    else:
        first = "Check the kinds of account, then run" if accounts else "Run"
        print(f"{first}: cge run {quoted(str(study))}")
    return 0


def _write(files: dict[Path, str]) -> None:
    for path, text in files.items():
        is_for_excel = path.suffix == ".csv" and not text.isascii()  # which needs the mark
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8-sig" if is_for_excel else "utf-8")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}.") from None
