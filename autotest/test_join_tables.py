"""Tables of points as people save them."""
import pathlib

import openpyxl
import pytest

import k2r
from helpers import RAMP, join, raster, refused

PLAIN = "name,lon,lat\nZürich,0.5,3.5\nÅre,2.5,0.25\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture(autouse=True)
def inputs(in_own_folder):
    raster("a.k2r", RAMP, crs="EPSG:4326")


def table(content, name="t.csv"):
    pathlib.Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def values(path, *flags):
    return [(row["name"], row["max"]) for row in join("a.k2r", path, *flags)]


@pytest.mark.parametrize("content", [
    PLAIN, PLAIN.encode("utf-8-sig"), PLAIN.encode("utf-16"), PLAIN.encode("utf-16-be"),
    PLAIN.encode("utf-32"), PLAIN.encode("cp1252"), SEMICOLONS, SEMICOLONS.encode("cp1252"),
    PLAIN.replace(",", "\t").encode("utf-16"), PLAIN.replace("\n", "\r"),
    PLAIN.replace("\n", "\r\n\r\n,,\r\n"), "Stations, 2020\n\n" + PLAIN, "sep=;\n" + SEMICOLONS,
    PLAIN.replace("lon,lat", " Longitude , LATITUDE"), PLAIN.replace("lon,lat", "X,y"),
    PLAIN.replace("0.5,3.5", '"0,5", "3,5"'), PLAIN.replace("\n", ",,\n"),
    'name,wkt\nZürich,POINT (0.5 3.5)\nÅre,"LINESTRING (2.1 0.5,2.9 0.5)"\n',
    "name;geometry\nZürich;POINT (0.5 3.5)\nÅre;LINESTRING (2.1 0.5,2.9 0.5)\n",
], ids=range(19))
def test_text_tables(content):
    assert values(table(content)) == [("Zürich", 1), ("Åre", 15)]


@pytest.mark.parametrize("above", [[], [["Stations of 2020"], []]])
def test_spreadsheets(above):
    book = openpyxl.Workbook()
    for row in [*above, ["name", "Lon", "Lat", "people"], ["Zürich", 0.5, 3.5, 7], [],
                ["Åre", 2.5, 0.25, 9]]:
        book.active.append(row)
    book.save("t.xlsx")
    assert values("t.xlsx") == [("Zürich", 1), ("Åre", 15)]
    assert join("a.k2r", "t.xlsx", "-where", "people > 8").column("people") == [9]


@pytest.mark.parametrize("code", ["01001", "12345678901234567890", "1e5", "+48"])
def test_codes_in_a_sheet_with_a_title_stay_text(code):
    book = openpyxl.Workbook()
    for row in [["Stations"], ["code", "lon", "lat", "share", "people"],
                [code, 0.5, 3.5, -1e-7, 0], ["7", 2.5, 0.25, 0.25, -20]]:
        book.active.append(row)
    book.save("t.xlsx")
    found = k2r.join("a.k2r", "t.xlsx", select="code,share,people", stats="max", geometry=False)
    assert found.values.tolist() == [[code, -1e-7, 0, 1], ["7", 0.25, -20, 15]]


def test_longitude_and_latitude_mean_wgs_84_unless_told_otherwise():
    path = raster("m.k2r", RAMP, transform=(0, 111319.5, 0, 445000, 0, -111319.5))
    rows = join(path, table(PLAIN))
    assert rows.column("max") == [1, 15] and rows.warnings == ""
    assert join(path, "t.csv", "-s_srs", "EPSG:3857").column("max") == [13, 13]
    assert "no CRS" in join(path, table(PLAIN.replace("lon,lat", "x,y"))).warnings


@pytest.mark.parametrize("content, cause, flags", [
    ("name,east,north\nÅre,2.5,0.25\n", "X_POSSIBLE_NAMES",
     ["-oo", "X_POSSIBLE_NAMES=east", "-oo", "Y_POSSIBLE_NAMES=north"]),
    ("name,lon,lat,x,y\nÅre,9,9,2.5,0.25\n", "lon or x",
     ["-oo", "X_POSSIBLE_NAMES=x", "-oo", "Y_POSSIBLE_NAMES=y"]),
    ('name,x,y\nÅre,"2,500",0.25\n', "DECIMAL", ["-oo", "DECIMAL=COMMA", "-s_srs", "EPSG:4326"]),
])
def test_a_doubt_names_the_flag_that_settles_it(content, cause, flags):
    assert cause in refused("gdal_k2join", "a.k2r", table(content), "out.csv")
    table(content.replace("0.25", "0") if "DECIMAL" in cause else content)
    assert [name for name, _ in values("t.csv", *flags)] == ["Åre"]


@pytest.mark.parametrize("content, cause", [
    ("name,lon,lat\nÅre,2,5,0,25\n", "line 2"), ('name,lon,lat\n"Åre,2,1\nx,1,1\n', "never closed"),
    ("name,lon,lat\nÅre,east,north\n", "'east'"), ("", "t.csv")])
def test_broken_tables(content, cause):
    assert cause in refused("gdal_k2join", "a.k2r", table(content), "out.csv")


def test_one_bad_row_is_a_warning():
    rows = join("a.k2r", table(PLAIN + "Total,n/a,\nNowhere,,\n"))
    assert rows.column("count") == [1, 1, 0, 0] and "line 4: 'n/a'" in rows.warnings


def test_a_row_that_ends_before_its_coordinates_is_a_warning():
    rows = join("a.k2r", table(PLAIN + "Source: the census\n"))
    assert rows.column("count") == [1, 1, 0] and "line 4: 'Source: the census'" in rows.warnings


def test_another_code_page():
    path = table(PLAIN.replace("Åre", "Łódź").encode("cp1250"))
    assert "-oo ENCODING=" in join("a.k2r", path).warnings
    assert values(path, "-oo", "ENCODING=CP1250")[1] == ("Łódź", 15)
