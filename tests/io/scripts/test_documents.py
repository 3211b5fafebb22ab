"""Notebooks and live scripts."""

import io
import json
import zipfile

import pytest

from dpcore.base.errors import InputError
from dpcore.io.readers import notebook
from dpcore.io.readers.contents import Choices
from tests.io.files import A, B, assert_matrices, read, said
from tests.io.scripts.reading import refusal

MATLAB = ["A = [0.9 0.125; -1.5 0.25];", "B = [0.5; 1.25];\nC = [1 0];"]


def ipynb(*sources, language="python", counts=None):
    cells = [{"cell_type": "markdown", "source": "A = 0"}] + [
        {"cell_type": "code", "source": source.splitlines(keepends=True), "execution_count": count, "outputs": []}
        for source, count in zip(sources, counts or range(len(sources)), strict=True)
    ]
    return json.dumps({"cells": cells, "metadata": {"kernelspec": {"language": language}}, "nbformat": 4}).encode()


def mlx(*paragraphs):
    body = "".join(
        f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr><w:r><w:t><![CDATA[{text}]]></w:t></w:r></w:p>'
        for style, text in paragraphs
    )
    space = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("matlab/document.xml", f'<w:document xmlns:w="{space}"><w:body>{body}</w:body></w:document>')
    return file.getvalue()


@pytest.mark.parametrize("name", ["plant.ipynb", "plant.json"])
def test_a_notebook_s_code_cells_are_read_in_order(name):
    cells = ("%pylab inline\n!pip list", f"%%time\nA = array({A})", "%%bash\nA=1", f"%time B = {B}\nC = [[1, 0]]\nA?")
    reading = read(name, ipynb(*cells, counts=[1, 5, 2, None]))
    assert_matrices(reading)
    assert "last run in another order" in said(reading)


def test_a_notebook_s_errors_name_the_cell():
    variables = notebook.read(ipynb("k = 1; m = 2", "\nA = f(1)", "k = = 2"), "", Choices()).variables
    assert "A on line 2 of cell 3 cannot be read" in refusal(variables["A"])
    assert "not valid Python" in refusal(variables["k"])
    assert variables["m"] == 2


def test_a_notebook_may_be_in_octave_but_not_in_julia():
    assert_matrices(read("plant.ipynb", ipynb(*MATLAB, language="octave")))
    with pytest.raises(InputError, match="is in 'julia'"):
        read("plant.ipynb", ipynb(*MATLAB, language="julia"))


def test_a_live_script_s_code_is_read_and_its_text_is_not():
    data = mlx(("code", MATLAB[0]), ("text", "A = 0"), ("CodeExampleLine", "A = 0"), ("code", MATLAB[1]))
    assert_matrices(read("plant.mlx", data))
    with pytest.raises(InputError, match="live script is damaged"):
        read("plant.mlx", data[:-30])
