import pytest

from ultraslow_cli import InputError
from ultraslow_cli.config.reference import read_reference
from ultraslow_cli.records.record import ReferenceValue


@pytest.mark.parametrize(
    "data",
    [
        b"alpha,h,error,order\n0.3,0.125,5.18e-5,\n0.3,0.0625,1.3e-5,1.99\n",
        b"alpha;h;error;order\r\n0,3;0,125;5,18E-05;\r\n0,3;0,0625;1,30E-05;1,99\r\n",
        b"Table 1, errors\n\nORDER,Error,H,Alpha,note\n"
        b'-,"5,18e-5",1/8,0.3,x\n,,,,\n1.99,1.3e-5,1/2^4,.3\n',
        "α\th\terror\torder\n0.3\t1/4\t–\t\n0.3\t1/8\t5.18e−5\n0.3\t1/16\t1.3e-5\t1.99".encode(
            "utf-16"
        ),
        "sep=;\nRésumé;;\nalpha; h ;error;order;\n"
        "0,3;1/8;0,0000518;;\n0,3;1/16;1,3e-5;1,99;\n".encode("cp1252"),
    ],
)
def test_spreadsheet_forms(tmp_path, data):
    (tmp_path / "ref.csv").write_bytes(data)
    assert read_reference(tmp_path / "ref.csv") == (
        ReferenceValue(5.18e-5, None, alpha=0.3, h=0.125),
        ReferenceValue(1.3e-5, 1.99, alpha=0.3, h=0.0625),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no header"),
        ("h,error\n", "no errors below"),
        ("h,error\n0,125,1e-3\n", "ref.csv:2: has more cells than the header"),
        ("h;error\n08. Jan;1e-3\n", "ref.csv:2: h: `08. Jan` is not a number"),
        ("N;error\n1.000;1e-3\n", "ambiguous"),
        ("h,error,order,error,order\n", "`error` appears twice"),
    ],
)
def test_faults(tmp_path, text, message):
    (tmp_path / "ref.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_reference(tmp_path / "ref.csv")
