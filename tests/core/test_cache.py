from pointstudy.core.cache import cache_folder


def test_an_unwritable_cache_falls_back_to_a_private_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    folder = cache_folder.__wrapped__()
    assert folder.stat().st_mode & 0o777 == 0o700
    assert tmp_path not in folder.parents
