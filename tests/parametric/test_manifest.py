from pathlib import Path

import pytest

from macromodel.parametric.manifest import read_manifest
from support import resonators, written

FORMS = {
    "plain": b"file,er\ndata/a.s1p,3.5\ndata/b.s1p,4\ndata/c.s1p,4.25\n",
    "European": "\ufeffFILE;er\r\ndata/a.s1p;3,5\r\ndata/b.s1p;4\r\ndata/c.s1p;4,25\r\n".encode(),
    "titled": b'Line sweep, May,\n,,\ner,File,\n"4,25",data/c.s1p,\n\n3.5,data/a.s1p,\n4,data/b.s1p,\n,,\n',
    "Windows": b"file, er\r\ndata\\A.S1P, 3.5\r\n.\\Data\\b.s1p, 4\r\nC:\\Users\\x\\data\\c.s1p, 4.25\r\n",
    "remarks": b"file,er,Remarks\ndata/a.s1p,3.5,checked\ndata/b.s1p,4\ndata/c.s1p,4.25,run 2\n",
    "Unicode text": "file\ter\r\ndata/a.s1p\t3.5\r\ndata/b.s1p\t4.0E0\r\ndata/c.s1p\t4.25\r\n".encode("utf-16"),
}


@pytest.fixture(autouse=True)
def _files():
    for name in "abc":
        written(f"sweep/data/{name}.s1p", resonators(1, 1).response())
    written("sweep/data/d.s2p", resonators(1, 2).response())


@pytest.mark.parametrize("form", FORMS)
def test_spreadsheet_forms_read_alike(form):
    Path("sweep/m.csv").write_bytes(FORMS[form])
    found = read_manifest("sweep/m.csv")
    assert (found.names, found.values.ravel().tolist()) == (("er",), [3.5, 4, 4.25])
    assert found.files == [Path(f"sweep/data/{name}.s1p") for name in "abc"]


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("data/x.s1p,3", "row 4: there is no file"),
        ("data/c.s1p,2.0", "row 4: these parameter values are already in row 3"),
        ("data/a.s1p,3", "row 4: this file is already in row 2"),
        ("data/d.s2p,3", "row 4: data/d.s2p: it has 2 ports"),
        ("data/c.s1p,3 mm", "row 4: er is '3 mm'"),
        ("data/c.s1p,3,5", "row 4: a cell has no column name"),
        ('data/c.s1p,"1,500"', "two ways"),
        ("", "rows 1 to 3: er has too few values"),
    ],
)
def test_a_bad_manifest_is_refused_with_the_row(cli, last, message):
    Path("sweep/m.csv").write_text(f"file,er\ndata/a.s1p,1\ndata/b.s1p,2\n{last}\n")
    assert message in cli("sweep", "sweep/m.csv", code=2).stderr
    assert not Path("m.json").exists()
