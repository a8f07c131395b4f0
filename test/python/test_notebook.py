"""The examples, and the package in a real Jupyter kernel."""

import base64
import json
import re
import shutil
import subprocess
from pathlib import Path

import mva
import nbformat
import pytest
from jupyter_client.manager import KernelManager
from nbclient import NotebookClient
from test_engine import PRELUDE

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def toys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toys")
    subprocess.run(["node", ROOT / "dist/examples/toys.js", folder], check=True, capture_output=True)
    return folder


@pytest.mark.filterwarnings("ignore::mva.MvaWarning")
@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_the_programs_of_the_manual_run(toys, page):
    shutil.copy(toys / "hzz/data_A.root", ".")
    mva.merge_mc(toys / "hzz/higgs.root", toys / "hzz/zz.root", "merged.root", cut="eventNumber < 3000")
    names = {}
    for code in re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S):
        exec(code, names)
    assert names["report"]["classifiers"][0]["auc"]["test"] > 0.7


def test_the_example_goes_from_root_files_to_the_mass_plot(toys):
    shutil.copytree(ROOT / "examples", "examples")
    Path("toys").symlink_to(toys)
    notebook = nbformat.read("examples/hzz.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    # The test looks at the numbers in one more cell.
    check = "import json; print(json.dumps([mass['plots'][0], data.m4l[data.bdt >= cut].tolist()]))"
    notebook.cells.append(nbformat.v4.new_code_cell(check))
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": "examples"}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
    pages = [output.data.get("text/html", "") for output in outputs if output.output_type == "execute_result"]
    (report,) = [page for page in pages if page.startswith("<iframe")]
    assert "Overtraining" in report
    (image,) = [page for page in pages if page.startswith("<img")]
    assert b"<svg" in base64.b64decode(re.search('base64,(.*?)"', image)[1])

    plot, masses = json.loads(outputs[-1].text)
    (signal,) = [sample["yields"] for sample in plot["samples"] if sample["name"] == "higgs"]
    peak = signal.index(max(signal))
    assert plot["edges"][peak] == pytest.approx(122.5, abs=2.5)
    assert sum(plot["samples"][-1]["yields"]) == sum(80 <= mass < 250 for mass in masses)
    assert Path("examples/bdt.json").exists()


def test_a_cell_shows_its_progress_and_can_be_interrupted():
    kernel = KernelManager(transport="ipc", ip="kernel")
    kernel.start_kernel()
    client = kernel.client()
    client.start_channels()
    shown = []

    def interrupt_at_progress(message):
        shown.append(json.dumps(message["content"]))
        if "/100,000" in shown[-1] and not any("/100,000" in earlier for earlier in shown[:-1]):
            kernel.interrupt_kernel()

    try:
        client.wait_for_ready(timeout=100)
        reply = client.execute_interactive(f"{PRELUDE}endless()", output_hook=interrupt_at_progress, timeout=100)
        assert reply["content"]["ename"] == "KeyboardInterrupt"
        assert any("<progress" in content for content in shown)
        client.wait_for_ready(timeout=100)
        reply = client.execute_interactive("assert len(quick.predict(X)) == 50_000", timeout=100)
        assert reply["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
