import pytest

from dagster_project.errors import UsageError
from dagster_project.settings.file import load_settings

TEXT = '[input]\nignore = ["Gammal å*"]\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(("name", "newline"), [("folkbok.toml", "\r"), ("Folkbok.toml.txt", "\r\n")])
def test_settings_however_they_were_saved(tmp_path, encoding, name, newline):
    (tmp_path / name).write_text(TEXT, encoding=encoding, newline=newline)
    assert load_settings(None, tmp_path).input.ignore == ["Gammal å*"]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[input]\nignore = [“a”]", "line 2.*straight quotes"),
        ('[input]\nignore = ["C:\\Users\\a"]', "forward slashes"),
        ('[input]\nignore = ["old\\new.csv"]', "forward slashes"),
        ("[input]\nthin_year_share = 0,5", "with a point"),
        ("[input]\nignor = []", r"input.ignor: unknown key \(did you mean input.ignore\?\)"),
        ("minimum = 3", "did you mean disclosure.minimum"),
        ("[Input]", "did you mean input"),
        ('[[input.files]]\npattern = "a"\ncolums = {}', r"files\[1\].colums.*input.files.columns"),
        ('[[input.files]]\npattern = "a"\ntable = "populaton"', "did you mean 'population'"),
        ('[[input.files]]\npattern = "a"\ntable = "iot"\ncolumns.LopNr = "person_id"', "no column of iot"),
        ('[[input.files]]\npattern = "a"\nencoding = "klingon"', "no encoding"),
        ('[input.years]\niot = "2016-2005"', "write years as"),
        ("[input.years]\niot.wages = 2016", "no table or column 'iot.wages'"),
    ],
)
def test_a_mistake_is_explained(tmp_path, text, told):
    (tmp_path / "folkbok.toml").write_text(text, encoding="utf-8")
    with pytest.raises(UsageError, match=f"folkbok.toml: .*{told}"):
        load_settings(None, tmp_path)


def test_a_missing_file_is_wrong_usage(tmp_path):
    with pytest.raises(UsageError, match=r"absent\.toml"):
        load_settings(tmp_path / "absent.toml")
