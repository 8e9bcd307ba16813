import browsers


def test_a_browser_is_found_in_its_own_folder_as_on_macos(tmp_path, monkeypatch):
    program = tmp_path / "Google Chrome.app" / "Google Chrome"
    program.parent.mkdir()
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(browsers, "FOLDERS", [str(program.parent)])
    assert browsers.find_browser() is None
    program.touch(mode=0o755)
    assert browsers.find_browser() == str(program)
