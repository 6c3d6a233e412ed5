import pytest

import lifedist as ld


@pytest.fixture
def without_advice(monkeypatch):
    """Leaves out the two checks that accuse nobody, which take most of the time."""
    for name in ("check_novelty", "check_fit_test"):
        monkeypatch.setattr(f"lifedist._checking.review.{name}", lambda *_: None)


@pytest.fixture
def check(tmp_path):
    """Checks a model, given by its keys, with any further text after it."""

    def run(more="", *, name="m", bounds="", **formulas):
        lines = [f'{kind} = """{text}"""' for kind, text in {"name": name, **formulas}.items()]
        path = tmp_path / "m.toml"
        path.write_text("\n".join(["[model]", *lines, f"bounds = {{ {bounds} }}", more]))
        return ld.check(path)

    return run
