"""Vendors' workbooks."""

import datetime
import sys
import zipfile

import pytest

import optocav as oc

openpyxl = pytest.importorskip("openpyxl")

EXPECTED = oc.MeasuredMirror([7e-7, 8e-7, 9.005e-7], [-4.05e-29, -6e-29, -1.234e-30], [0.995, 0.999, 0.98])
HEADER = ["Wavelength (nm)", "GDD (fs²)", "Reflectance (%)"]
ROWS = [[700, -40.5, 99.5], [800, -60, 99.9], [900.5, -1.234, 98]]
NOTES = [
    ["Low GDD mirror", None],
    ["Item #", "UM10-45"],
    ["Angle of incidence", 45],
    ["Typical values,\nwhich vary from lot to lot", datetime.date(2020, 1, 2)],
    ["Design wavelength", 800],
    ["Cite the maker if you publish these", None],
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mirror.xlsx"


def save(path, formats=None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for letter, form in (formats or {}).items():
            for cell in sheet[letter]:
                cell.number_format = form
    book.save(path)
    return path


def patch(path, old, new):
    """Change the XML, to get what openpyxl does not write."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))
    return path


def beside(left, right, width):
    count = max(len(left), len(right))
    left, right = (rows + [[None] * width] * (count - len(rows)) for rows in (left, right))
    return [[*a, *b] for a, b in zip(left, right, strict=True)]


LAYOUTS = {
    "plain": {"Data": [HEADER, *ROWS]},
    "notes on the left": {"Data": [[None, None, "Coating 7"], *beside(NOTES, [HEADER, *ROWS], 2)]},
    "notes on the right": {"Data": beside([HEADER, *ROWS], NOTES, 3)},
    "a cover sheet": {"About": NOTES, "Data": [[], HEADER, [], *ROWS]},
    "a sheet for each curve": {
        "R": [row[::2] for row in (HEADER, *ROWS)],
        "GDD": [row[:2] for row in (HEADER, *reversed(ROWS))],
    },
    "merged headers": {"Data": [HEADER, [None, "P-Pol.", "P-Pol."], *ROWS]},
    "numbers as text": {"Data": [HEADER, *([f" {value}".replace("-", "−") for value in row] for row in ROWS)]},
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_mirror(path, name):
    assert oc.read_mirror(save(path, **LAYOUTS[name])) == EXPECTED


@pytest.mark.parametrize(("form", "scale"), [("0.0%", 0.01), ('0.0"%"', 1), (r"0.0\%", 1)])
def test_cells_in_percent_are_read_as_they_are_shown(path, form, scale):
    rows = [["nm", "T (%)"], [700, 0.5 * scale], [800, 0.125 * scale]]
    assert oc.read_mirror(save(path, {"B": form}, Data=rows)).reflectivity == (0.995, 0.99875)


def test_a_formula_gives_its_stored_result_or_an_error(path):
    save(path, Data=[HEADER, ROWS[0], [800, "=-6*10", 99.9], ROWS[2]])
    with pytest.raises(ValueError, match=r"sheet 'Data', row 3, column 1: .*'=-6\*10'"):
        oc.read_mirror(path)
    with zipfile.ZipFile(path) as archive:
        empty = next(tag for tag in (b"<v />", b"<v/>", b"<v></v>") if tag in archive.read("xl/worksheets/sheet2.xml"))
    assert oc.read_mirror(patch(path, empty, b"<v>-60</v>")) == EXPECTED


def test_a_wrongly_stated_size_loses_no_rows(path):
    assert oc.read_mirror(patch(save(path, Data=[HEADER, *ROWS]), b"A1:C4", b"A1:B3")) == EXPECTED


def test_sheets_that_compete_are_chosen_by_name(path):
    save(path, Normal=[HEADER, [700, 1, 90], [800, 2, 91]], Oblique=[HEADER, *ROWS])
    with pytest.raises(ValueError, match=r"'Normal'.*'Oblique'.*sheet="):
        oc.read_mirror(path)
    with pytest.raises(ValueError, match=r"none of .*'Normal', 'Oblique'"):
        oc.read_mirror(path, sheet="45")
    assert oc.read_mirror(path, sheet="Oblique") == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<v>800</v>", b"<v>800", "not an intact .xlsx"),
        (b"<v>-60</v>", b"", "row 3, column 1"),
        (b'<row r="4"', b'<row r="4000000000"', "limit of .* cells"),
        pytest.param(b"<v>800</v>", b"<v>800</v>" + b" " * 2**26, "limit of 64 MiB", id="huge"),
    ],
)
def test_refusals(path, old, new, message):
    with pytest.raises(ValueError, match=message):
        oc.read_mirror(patch(save(path, Data=[HEADER, *ROWS]), old, new))


def test_without_openpyxl_the_error_says_what_to_install(path, monkeypatch):
    save(path, Data=[HEADER, *ROWS])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="pip install openpyxl"):
        oc.read_mirror(path)
