"""Execute the notebooks in this interpreter, and fail if a cell does.

python notebooks/run.py                 # check them all
python notebooks/run.py --write tour    # store the outputs of one
"""

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

FOLDER = Path(__file__).resolve().parent
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def execute(path: Path) -> NotebookNode:
    """Return the notebook with new outputs."""
    notebook = nbformat.read(path, as_version=4)
    # With no folders to search, "python3" is this interpreter and not an installed kernel.
    specs = KernelSpecManager(kernel_dirs=[])
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
    client = NotebookClient(
        notebook, km=kernel, timeout=600, record_timing=False, coalesce_streams=True
    )
    with tempfile.TemporaryDirectory() as sockets:
        if os.name == "posix":  # no TCP ports, which ipykernel warns about
            kernel.transport, kernel.ip = "ipc", str(Path(sockets, "kernel"))
        return client.execute(cwd=FOLDER, cleanup_kc=True)


def tidy(notebook: NotebookNode) -> None:
    """Take out what changes from run to run. Warnings and progress bars go to the terminal."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {}
        for position, output in enumerate(list(cell.get("outputs", []))):
            if output.get("name") == "stderr":
                print(output.text, file=sys.stderr)
                cell.outputs.remove(output)
            data = output.get("data", {})
            if "text/html" in data:  # a Styler draws a random id
                stable = f"T_{cell.id}_{position}"
                data["text/html"] = re.sub(r"\bT_[0-9a-f]{5}", stable, data["text/html"])
            if "text/plain" in data:
                data["text/plain"] = re.sub(r" at 0x[0-9a-fA-F]+", "", data["text/plain"])


def main() -> int:
    paths = {path.stem: path for path in sorted(FOLDER.glob("*.ipynb"))}
    parser = argparse.ArgumentParser(description="Execute the notebooks.")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(paths)}; by default all")
    parser.add_argument("--write", action="store_true", help="store the outputs")
    args = parser.parse_args()
    names = [Path(name).stem for name in args.names] or list(paths)
    if unknown := [name for name in names if name not in paths]:
        parser.error(f"no notebook {unknown[0]!r}; choose from {', '.join(paths)}")
    if folder := os.environ.get("PDHELLINGER_DATA"):  # the kernels start in another directory
        os.environ["PDHELLINGER_DATA"] = str(Path(folder).resolve())
    elif args.write and "paper" in names:
        parser.error("set PDHELLINGER_DATA, or the paper notebook would lose its applications")

    failed = False
    for name in names:
        try:
            notebook = execute(paths[name])
        except CellExecutionError as error:
            print(f"{name}: FAILED\n{error}", file=sys.stderr)
            failed = True
            continue
        tidy(notebook)
        if args.write:
            nbformat.write(notebook, paths[name])
        print(f"{name}: {'written' if args.write else 'ok'}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
