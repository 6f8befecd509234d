"""The example notebook runs, and finds a lens."""

import nbclient
import nbformat
from conftest import ROOT
from traitlets.config import Config

CHECK = """
assert best["verdict"] == "candidate"
assert truth.set_index("object")["images"][best["object"]] > 1
"""


def test_the_notebook_goes_from_a_lens_to_a_verdict_and_a_picture(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")  # the kernel then draws inline, as a user's does
    notebook = nbformat.read(ROOT / "examples/notebook/lens.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECK))
    on_loopback = Config({"KernelManager": {"ip": "127.0.0.1"}})
    nbclient.NotebookClient(notebook, config=on_loopback, startup_timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 1
