import pytest

from fineline.sim.scenes.load import load_scene
from tests.sim.scenes.drawings import page


@pytest.fixture
def load(tmp_path):
    """Saves text or bytes under a name, and loads that file."""

    def save_and_load(name, content, size=None, **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_scene(path, size, **options)

    return save_and_load


@pytest.fixture
def svg(load):
    """Loads elements on a 100 x 100 page, where shapes are stroked black and not filled."""

    def load_elements(body, size=None, **options):
        return load("drawing.svg", page(body), size, **options)

    return load_elements
