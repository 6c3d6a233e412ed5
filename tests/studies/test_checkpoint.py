import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import lifedist as ld
from lifedist._studies import simulation

WEIBULL = ld.model("weibull")(shape=1.5, scale=10)
DESIGN = {"sizes": (4, 8), "replicates": 120, "scheme": "type1", "censoring": 0.5, "workers": 1}


@pytest.fixture
def fitted(monkeypatch):
    """The batches that are computed, rather than read."""
    seen, real = [], simulation.fit_batch
    monkeypatch.setattr(simulation, "fit_batch", lambda plan, b: seen.append(b) or real(plan, b))
    return seen


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "study.jsonl"
    results = ld.simulate(WEIBULL, checkpoint=path, **DESIGN).to_dict()
    return path.read_bytes().splitlines(keepends=True), results


@pytest.mark.parametrize(
    ("lines", "more", "lost"),
    [(0, 0, 4), (0, 30, 4), (0, -1, 4), (1, 0, 4), (2, 500, 3), (2, -1, 2), (5, 0, 0)],
)
def test_a_file_cut_anywhere_resumes_with_only_the_lost_batches(
    whole, fitted, tmp_path, lines, more, lost
):
    path = tmp_path / "study.jsonl"
    path.write_bytes(b"".join(whole[0][:lines]) + b"".join(whole[0][lines : lines + 1])[:more])
    for _ in range(2):
        assert ld.simulate(WEIBULL, checkpoint=path, **DESIGN).to_dict() == whole[1]
        assert len(fitted) == lost


def test_a_damaged_batch_is_fitted_again(whole, fitted, tmp_path):
    path = tmp_path / "study.jsonl"
    path.write_bytes(b"".join(whole[0]).replace(b'"interior"', b'"boundary"', 1))
    assert ld.simulate(WEIBULL, checkpoint=path, **DESIGN).to_dict() == whole[1]
    assert len(fitted) == 1


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("seed", {"rng": 1}),
        ("sizes", {"sizes": 4}),
        ("replicates", {"replicates": 121}),
        ("methods", {"methods": "mps"}),
        ("scheme", {"scheme": "random"}),
        ("censoring", {"censoring": 0.4}),
        ("fixed", {"fixed": {"shape": 1.5}}),
        ("level", {"level": 0.9}),
        ("interval", {"interval": "profile"}),
        ("params", {"distribution": ld.model("weibull")(shape=1.5, scale=11)}),
        ("model", {"distribution": ld.model("loglogistic")(shape=1.5, scale=10)}),
    ],
)
def test_another_study_is_refused_and_the_file_is_untouched(whole, tmp_path, key, change):
    path = tmp_path / "study.jsonl"
    path.write_bytes(b"".join(whole[0]))
    with pytest.raises(ld.ParameterError, match=f"different study: it has {key}"):
        ld.simulate(**{"distribution": WEIBULL, **DESIGN, **change}, checkpoint=path)
    assert path.read_bytes() == b"".join(whole[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"time\n1\n2", "not a study's checkpoint"),
        (b"\xff\x00\x01", "not a study's checkpoint"),
        (b'{"format":"lifedist-study-checkpoint","version":3}\n', "format version 3"),
    ],
)
def test_other_files_are_refused_and_untouched(tmp_path, content, message):
    path = tmp_path / "precious"
    path.write_bytes(content)
    with pytest.raises(ld.ParameterError, match=message):
        ld.simulate(WEIBULL, checkpoint=path, **DESIGN)
    assert path.read_bytes() == content


def test_unusable_paths_are_refused_before_any_work(tmp_path, fitted):
    for path in (tmp_path, tmp_path / "missing" / "study.jsonl"):
        with pytest.raises(ld.ParameterError, match="checkpoint"):
            ld.simulate(WEIBULL, checkpoint=path, **DESIGN)
    assert not fitted


def test_resuming_under_another_release_warns(whole, tmp_path):
    path = tmp_path / "study.jsonl"
    header = {**json.loads(whole[0][0]), "lifedist": "0.0.1"}
    path.write_bytes(b"".join([json.dumps(header).encode(), b"\n", *whole[0][1:]]))
    with pytest.warns(UserWarning, match="begun by lifedist 0.0.1"):
        assert ld.simulate(WEIBULL, checkpoint=path, **DESIGN).to_dict() == whole[1]


def test_the_quartiles_may_differ_by_rounding_and_no_more(whole, fitted, tmp_path):
    path = tmp_path / "study.jsonl"
    median = f"{10 * np.log(2) ** (1 / 1.5):.6g}".encode()
    assert median == b"7.8322"
    path.write_bytes(b"".join([whole[0][0].replace(median, b"7.83221"), *whole[0][1:]]))
    assert ld.simulate(WEIBULL, checkpoint=path, **DESIGN).to_dict() == whole[1]
    assert not fitted
    path.write_bytes(whole[0][0].replace(median, b"7.84"))
    with pytest.raises(ld.ParameterError, match="it has quartiles"):
        ld.simulate(WEIBULL, checkpoint=path, **DESIGN)


def test_the_batches_are_those_of_format_version_1(fitted):
    # A file's batches are found by these numbers, so a change would discard them.
    ld.simulate(ld.model("exponential")(rate=2), sizes=(5, 300), replicates=101, workers=1)
    found = [(batch.n, batch.first, batch.count) for batch in fitted]
    assert found == [(5, 0, 100), (5, 100, 1), (300, 0, 66), (300, 66, 35)]


def test_a_file_of_format_version_1_still_resumes(tmp_path, fitted):
    # The fixture holds the first of this study's two batches. Never write it again.
    path = shutil.copy(Path(__file__).with_name("checkpoint_v1.jsonl"), tmp_path)
    law, sizes = ld.model("exponential")(rate=2), (3, 5)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "checkpoint .* was begun by")
        study = ld.simulate(
            law, sizes=sizes, replicates=8, scheme="type1", censoring=0.8, checkpoint=path
        )
    assert [batch.n for batch in fitted] == [5]
    for n in sizes:
        seeds = (np.random.SeedSequence(0, spawn_key=(n, r)) for r in range(8))
        uniforms = np.array([np.random.default_rng(seed).random(n) for seed in seeds])
        exposure = -np.log1p(-np.minimum(uniforms, 0.2)).sum(axis=1) / 2
        rates = (uniforms <= 0.2).sum(axis=1) / exposure
        expected = np.where(rates > 0, rates, np.nan)
        np.testing.assert_allclose(study.replicates(n)["params"]["rate"], expected, rtol=1e-5)
