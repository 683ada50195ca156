import pytest

from meshanalytic import InputError
from meshanalytic.support.decoding import decode, read_limited

TEXT = "Température,ber\n3,0.25\n"
ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-32"]
ENCODINGS += [f"utf-{bits}-{order}" for bits in (16, 32) for order in ("le", "be")]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_every_way_of_saving_gives_the_same_text(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"), [(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"), (b"\xff\xfea\0b", "damaged")]
)
def test_what_is_not_text_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        decode(data)


def test_the_limit_is_inclusive(tmp_path):
    path = tmp_path / "ten"
    path.write_bytes(b"0123456789")
    assert read_limited(path, 10) == b"0123456789"
    with pytest.raises(InputError, match="larger than the limit"):
        read_limited(path, 9)


@pytest.mark.parametrize("name", ["missing", ""])
def test_an_unreadable_path_is_an_input_error(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_limited(tmp_path / name, 10)
