import gzip

import pytest

from sntype.core.errors import InvalidInputError
from sntype.core.request.labelled import read_labelled

TEXT = '{"id": "é", "photometry": []}\r\n\n{"id": "b", "redshift": NaN, "photometry": []}'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_line_is_read(tmp_path, encoding, pack):
    (tmp_path / "f").write_bytes(pack(TEXT.encode(encoding)))
    assert [body["id"] for body in read_labelled(tmp_path / "f")] == ["é", "b"]


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (b'{"photometry": []}\n{"photometry": [', "line 2"),
        (b"[1]", "photometry"),
        (b"\x80\x81", "UTF-8"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-12], "cut short"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, data, complaint):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InvalidInputError, match=complaint):
        list(read_labelled(tmp_path / "f"))
