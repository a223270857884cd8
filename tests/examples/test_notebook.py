import nbformat
import pytest
from nbclient import NotebookClient

from tests.examples.test_examples import EXAMPLES

pytestmark = pytest.mark.slow


def test_the_notebook_runs_in_a_real_kernel(tmp_path):
    notebook = nbformat.read(EXAMPLES / "notebook/heat_sink.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    streams = "".join(output.get("text", "") for output in outputs)
    assert ("120/120" in streams, "160/160" in streams, "Warning" in streams) == (True, True, False)
    assert any("<th>temperature</th>" in output.get("data", {}).get("text/html", "") for output in outputs)
    assert any("image/png" in output.get("data", {}) for output in outputs)
