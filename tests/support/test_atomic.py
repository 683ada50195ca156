import os
import stat
import threading

import pytest

from meshanalytic import InputError
from meshanalytic.support.atomic import check_writable, same_file, write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "result.csv"
    path.write_bytes(b"old")
    return path


def test_replaces_the_file_and_leaves_nothing_else(old):
    write_atomically(old, [b"ne", b"w"])
    assert old.read_bytes() == b"new"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_a_fault_in_mid_write_keeps_the_old_file(old, fault, raised):
    def chunks():
        yield b"half" * 100_000
        assert old.read_bytes() == b"old"
        raise fault

    with pytest.raises(raised):
        write_atomically(old, chunks())
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


@posix
def test_keeps_permissions(old):
    old.chmod(0o640)
    write_atomically(old, b"new")
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_a_new_file_gets_the_permissions_of_any_new_file(old):
    write_atomically(old.with_name("new.csv"), b"new")
    assert old.with_name("new.csv").stat().st_mode == old.stat().st_mode


@posix
@pytest.mark.parametrize("target", ["result.csv", "not-yet.csv"])
def test_writes_through_a_symbolic_link(old, target):
    link = old.with_name("link.csv")
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert old.with_name(target).read_bytes() == b"new"


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe, heard = tmp_path / "pipe", []
    os.mkfifo(pipe)
    check_writable(pipe)
    reader = threading.Thread(target=lambda: heard.append(pipe.read_bytes()), daemon=True)
    reader.start()
    write_atomically(pipe, b"new")
    reader.join(10)
    assert heard == [b"new"]
    assert pipe.is_fifo()


@posix
def test_an_open_descriptor_keeps_what_it_holds(old):
    with old.open("ab") as held:
        write_atomically(f"/dev/fd/{held.fileno()}", b", new")
    assert old.read_bytes() == b"old, new"


def test_the_longest_file_name_can_be_written(tmp_path):
    path = tmp_path / ("n" * 251 + ".csv")
    write_atomically(path, b"new")
    assert path.read_bytes() == b"new"


@pytest.mark.parametrize("attempt", [check_writable, lambda path: write_atomically(path, b"")])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing/a.csv", "folder does not exist"),
        (".", "not of a folder"),
        ("new/", "not of a folder"),
        ("", "not of a folder"),
        ("result.csv/a.csv", "cannot write"),
        ("n" * 300, "cannot write"),
    ],
)
def test_an_unwritable_path_is_refused(old, monkeypatch, attempt, name, cause):
    monkeypatch.chdir(old.parent)
    with pytest.raises(InputError, match=cause):
        attempt(name)
    assert list(old.parent.iterdir()) == [old]


def test_a_read_only_file_is_not_replaced(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # chmod would not stop root.
    with pytest.raises(InputError, match="read-only"):
        write_atomically(old, b"new")
    assert old.read_bytes() == b"old"


def test_checking_changes_nothing(old):
    check_writable(old)
    check_writable(old.with_name("new.csv"))
    assert list(old.parent.iterdir()) == [old]
    assert old.read_bytes() == b"old"


@posix
def test_same_file_sees_through_links_and_spellings(old):
    os.link(old, old.with_name("hard"))
    assert same_file(old, old.with_name("hard"))
    assert same_file(old.with_name("new"), f"{old.parent}/./new")
    assert not same_file(old, old.with_name("new"))
    assert not same_file(os.devnull, os.devnull)
