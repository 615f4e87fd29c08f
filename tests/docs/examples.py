"""Run the code on a Markdown page, and compare what it prints with what the page shows.

python tests/docs/examples.py PAGE ...            # check
python tests/docs/examples.py --write PAGE ...    # store the present outputs in the page
"""

import argparse
import contextlib
import doctest
import io
import re
import sys
import tempfile
from pathlib import Path
from unittest import mock

BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def rerun(text, blocks=0):
    """The page with the outputs that its code gives now: all blocks, or the first few."""
    names = {}

    def run(block):
        language, code = block.groups()
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()):
                exec(code, names)
            return block[0]
        prompts = "\n".join(re.findall(r"^(?:>>>|\.\.\.)(?: .*)?$", code, re.MULTILINE))
        examples = doctest.DocTestParser().get_examples(prompts)
        return f"```pycon\n{''.join(_transcript(each.source, names) for each in examples)}```"

    with (
        mock.patch.dict("os.environ", COLUMNS="80"),
        mock.patch("sys.displayhook", sys.__displayhook__),
    ):
        return BLOCK.sub(run, text, count=blocks)


def _transcript(source, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(source, "<example>", "single"), names)
    typed = ">>> " + "\n... ".join(source.splitlines())
    return "".join(f"{line.rstrip()}\n" for line in f"{typed}\n{printed.getvalue()}".splitlines())


def words(text):
    """The lines without their padding, which differs between releases of pandas."""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def main():
    parser = argparse.ArgumentParser(description="Run the code on Markdown pages.")
    parser.add_argument("pages", nargs="+", type=lambda name: Path(name).resolve())
    parser.add_argument("--write", action="store_true", help="store the outputs")
    parser.add_argument("--blocks", type=int, default=0, help="run only the first so many")
    args = parser.parse_args()
    for page in args.pages:
        text = page.read_text(encoding="utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            now = rerun(text, args.blocks)
        if not BLOCK.search(text):
            print(f"{page.name} has no code")
        elif args.write:
            page.write_text(now, encoding="utf-8")
        elif words(now) != words(text):
            sys.exit(f"{page.name} shows other outputs than its code gives:\n{now}")


if __name__ == "__main__":
    main()
