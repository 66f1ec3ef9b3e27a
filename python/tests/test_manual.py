"""The docs and the notebook."""

import doctest
from pathlib import Path

import nbclient
import nbformat
from jupyter_client import AsyncKernelManager

import cfpq_graph
import examples

PROJECT = Path(__file__).parents[2]


def test_every_example_of_the_page_runs_as_printed(folder):
    examples.run(PROJECT / "docs/python.md")


def test_the_example_of_the_docstring_runs_as_printed():
    outcome = doctest.testmod(cfpq_graph)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_the_notebook_goes_from_an_ontology_to_a_plot(folder, monkeypatch):
    for name in ["IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"]:
        monkeypatch.setenv(name, str(folder))
    path = PROJECT / "python/examples/ontology.ipynb"
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(path.parent)}}
    kernel = AsyncKernelManager(transport="ipc", ip=str(folder / "kernel"))
    client = nbclient.NotebookClient(notebook, kernel, timeout=300, resources=resources)
    client.execute(cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"text/html", "image/svg+xml", "image/png"} <= kinds
    assert not [output for output in outputs if "Notice" in output.get("text", "")]
