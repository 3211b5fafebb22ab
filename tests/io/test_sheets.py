import io
import re
import zipfile

import pandas as pd
import pytest

from dpcore.base.errors import InputError
from dpcore.io.questions import AmbiguousCommaError
from dpcore.io.readers import read_files
from dpcore.io.readers.contents import Choices
from dpcore.io.templates import TEMPLATES
from dpcore.plant.grid import Line
from tests.io.files import A, B, C, assert_matrices, npz, read, said, xlsx

CLEAN = "A\n0.9,0.125\n-1.5,0.25\nB\n0.5\n1.25\nC\n1,0\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
AREAS = "name,inertia,damping,droop,turbine_time\nZürich,0.2,0.01,2.4,0.3\nA,0.1,0,2,0.4\n"
LINES = "from,to,B\nzürich,A,0.5\n"


def case_name(value):
    """A workbook's bytes hold the time, and parallel test workers must agree on every test's name."""
    return "bytes" if isinstance(value, bytes) else repr(value[:20])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        GERMAN.encode("utf-16"),
        ("Prüfstand; 2024\n\n" + GERMAN.replace("-", "–")).encode("cp1252"),
        "sep=;\r\n" + GERMAN.replace("\n", ";;\r\n"),
        "My plant; version 2\n" + CLEAN.lower().replace("\n", "\n\n") + "Source: the lab\n",
        CLEAN.replace(",", "\t"),
        re.sub("([ABC])", r"\1_lon", CLEAN),
        CLEAN.replace(",", "  "),
        CLEAN + "Initial state\n3,4\n",
        'Matrix A:\n"0,9","0,125"\n"-1,5","0,25"\nB =,"0,5","1,25"\nC,1,0',
        "A,0.9,0.125\n,-1.5,0.25\nB,0.5\nB,1.25\nC,1,0\n\ngain,3\nQ\n1,0\n0,1",
        "A\n,h,v\nh,0.9,0.125\nv,-1.5,0.25\nB\n,u\nh,0.5\nv,1.25\nC\nh,v\n1,0",
        "matrix,row,col,value\nA,1,1,.9\nA,1,2,.125\nA,2,1,-1.5\nA,2,2,.25\nB,1,1,.5\nB,2,1,1.25\nC,1,1,1\nC,1,2,0",
        xlsx(A=A, b=[["Input matrix"], [], *B], C=[[None, *C[0]]]),
        xlsx(Sheet1=[["A"], *A, [], ["B"], ["0,5"], [1.25], ["C"], *C]),
    ],
    ids=case_name,
)
def test_untidy_sheets_give_the_clean_plant(content):
    assert_matrices(read("plant.csv", content))


@pytest.mark.parametrize("index", [True, False])
def test_workbooks_written_by_pandas(index):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, matrix in {"A": A, "B": B, "C": C}.items():
            pd.DataFrame(matrix).to_excel(writer, sheet_name=name, index=index)
    assert_matrices(read("plant.xlsx", file.getvalue()))


def test_a_stray_byte_in_a_name_is_pointed_out():
    sheet = "A\n0.5\nB\n1\nstates,Zürich-Süd-Höhe\n".encode()
    assert not any("could not be read" in note for note in read("plant.csv", sheet).assumptions)
    damaged = read("plant.csv", sheet.replace("ö".encode(), b"\xf6"))
    assert any("Line 5 has a character that could not be read" in note for note in damaged.assumptions)


def test_a_file_for_each_matrix():
    files = [("A.csv", b"0.9,0.125\n-1.5,0.25"), ("plant_B.txt", b"0.5\n1.25"), ("c.csv", b"1;0")]
    assert_matrices(read_files(files, Choices()))


def test_a_comma_that_nothing_settles_is_asked_about():
    text = "A\n1,234;0\n0;1\nB\n1\n1"
    with pytest.raises(AmbiguousCommaError, match="A row 1, column 1"):
        read("plant.csv", text)
    assert read("plant.csv", text, comma="thousands").plant.A[0][0] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.25", "0.2.5"), "A row 2, column 2"),
        (CLEAN.replace("-1.5", "oops"), "A row 2, column 1"),
        (CLEAN.replace("1.25", "#REF!"), "B row 2, column 1"),
        (CLEAN.replace("\n0.5", "\nNaN"), "B row 1, column 1"),
        (CLEAN.replace("1,0", ",0"), "C row 1, column 1 is empty"),
        (CLEAN.replace("1,0", "x,0"), "C row 1, column 1"),
        (CLEAN + "A\n1", "A is given twice"),
        ("1;2\n3;4", r"It holds: plant \(2 by 2\)"),
        ("A,,B\n1,,2", "beside it"),
        (xlsx(A=[["=1+1"]], B=[[1]]), "A row 1, column 1 is a formula with no saved value"),
        (AREAS.replace("0.1,", "-0.1,"), "Areas row 2, inertia must be greater than 0"),
        (AREAS.replace(".", ","), "Areas row 1 has 9 cells under 5 headings"),
        (AREAS + LINES.replace("A,", "Bern,"), "Lines row 1, end is 'Bern'"),
        (AREAS.replace("droop", "drop"), "no column 'droop'"),
    ],
    ids=case_name,
)
def test_a_broken_sheet_names_the_cell(content, message):
    with pytest.raises(InputError, match=message):
        read("plant.csv", content)


def test_a_grid_from_tables():
    clean = read("grid.csv", AREAS + LINES)
    assert [(area.name, area.inertia, area.turbine_time) for area in clean.plant.areas] == [
        ("Zürich", 0.2, 0.3),
        ("A", 0.1, 0.4),
    ]
    assert clean.plant.lines == (Line(start=1, end=2, coefficient=0.5),) and "No dt" in said(clean)
    untidy = AREAS.replace("inertia", "Inertia M (s)").replace("turbine_time", "TAU") + "Total,0.3,0.01,4.4,0.7\n"
    files = [("areas.csv", untidy.replace(",", ";").replace(".", ",").encode("cp1252")), ("l.csv", LINES.encode())]
    assert read_files(files, Choices()).plant == clean.plant


def test_area_numbers_may_have_gaps():
    text = "area,M,D,R,tau\n20,1,0,1,1\n1,1,0,1,1\n2,1,0,1,1\nstart,end,coefficient\n20,2,0.5"
    assert read("grid.csv", text).plant.lines == (Line(start=1, end=3, coefficient=0.5),)


def test_templates_of_one_plant_read_alike():
    plants = {name: read(name, each.content()).plant for name, each in TEMPLATES.items() if name != "machines.csv"}
    assert len(set(plants.values())) == 2
    assert plants["matrices.mat"].A == ((0, 1), (-2, -0.5)) and plants["matrices.mat"].states == ("position", "speed")
    assert len(plants["grid.xlsx"].lines) == 2


def archive(name, chunks):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped, zipped.open(name, "w") as member:
        for chunk in chunks:
            member.write(chunk)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bytes(51 * 2**20), "larger than 50 MB"),
        (lambda: archive("A.npy", [bytes(2**20)] * 201), "unpacks to more than 200 MB"),
        (lambda: archive("xl/workbook.xml", [b"<a/>" * 10**6]), "workbook is too large"),
        (lambda: b"A\n" + b"0," * 2_000_001, "2,000,000 cells"),
        (lambda: npz(A=[[0] * 401] * 401, B=[1] * 401), "401 states"),
        (lambda: npz(A=[{"a": 1}], B=B), "A holds pickled Python objects"),
        (lambda: npz(A=[[1j]], B=[[1]]), "A row 1, column 1 is 1j"),
        (lambda: npz(A=A, B=B)[:-30], "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(100), r"Save it as a plain \.xlsx"),
    ],
)
def test_limits_and_unsafe_content(make, message):
    with pytest.raises(InputError, match=message):
        read("plant", make())


@pytest.mark.parametrize("title", ["Tabelle1", "Feuil1", "Лист1", "工作表1", "Hoja 1"])
def test_a_workbook_holds_the_matrix_that_it_is_named_after(title):
    files = [("A.xlsx", xlsx(**{title: A, "Leer": []})), ("B.xlsx", xlsx(**{title: B, "Notizen": [["vom Montag"]]}))]
    assert_matrices(read_files(files, Choices()), A=A, B=B)


def with_saved(value, workbook):
    """A workbook whose formulas all have this saved value."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"</f><v(?: ?/>|></v>)", b"</f><v>%d</v>" % value, source.read(name)))
    return file.getvalue()


def test_formulas_without_values_are_never_a_missing_or_a_zero_matrix():
    workbook = xlsx(A=A, B=B, C=[["=B!A1*2", "=A!A1"]])
    assert_matrices(read("plant.xlsx", with_saved(7, workbook)), C=[[7, 7]])
    for content in (workbook, with_saved(0, workbook)):
        with pytest.raises(InputError, match="C row 1, column 1 is a formula with no saved value"):
            read("plant.xlsx", content)
    with pytest.raises(InputError, match="C row 1, column 1 is '#REF!'"):
        read("plant.xlsx", xlsx(A=A, B=B, C=[["#REF!", "#DIV/0!"]]))
    assert_matrices(read("plant.xlsx", xlsx(A=A, B=B, C=[["=1/4", "=-3"]])), C=[[0.25, -3]])
