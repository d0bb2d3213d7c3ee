import pytest

from fineline.boards.files import replacing


def test_a_failure_leaves_the_old_file_and_no_litter(tmp_path):
    (target := tmp_path / "out.txt").write_text("old")
    with pytest.raises(KeyError), replacing(target) as scratch:
        scratch.write_text("half")
        raise KeyError
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_a_link_and_a_mode_are_kept(tmp_path):
    (target := tmp_path / "out.txt").touch(0o640)
    (link := tmp_path / "link.txt").symlink_to(target)
    with replacing(link) as scratch:
        scratch.write_text("new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize("name", ["", "missing/out.txt"])
def test_a_place_that_cannot_be_written_is_refused_on_entry(tmp_path, name):
    with pytest.raises(OSError) as raised:
        replacing(tmp_path / name).__enter__()
    assert raised.value.filename == str(tmp_path / name)
