import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes, and returns the path."""

    def save(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
