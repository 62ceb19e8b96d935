"""The real default models on a few dozen items, and what is said where a model cannot be used."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from PIL import Image

from tests.data.readers.files import npz, upload
from tests.texts_and_photos import TEXTS, drawing, need_models, png, zipped
from tsc import TSC, clustering_error, read_dataset
from tsc.cli import main
from tsc.core.settings import Settings
from tsc.core.types import InputError, silent
from tsc.data.pretrained import models
from tsc.data.readers import read_quietly
from tsc.data.readers.formats.pictures import ORIENTATION
from tsc.data.scene import Scene
from tsc.export.code import python_code
from tsc.export.table import vectors_parquet

pytestmark = pytest.mark.slow

FOR_TEXTS, FOR_PHOTOS = (models.built_in(kind)[0].name for kind in ("texts", "photos"))
CSV = TEXTS.to_csv(index=False)


@pytest.fixture(scope="module")
def real_models():
    """Each is loaded once."""
    need_models()
    load = models.load
    once = cache(lambda folder, name: load(folder, name, silent))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(models, "load", lambda folder, name, progress: once(folder, name))
        yield


@pytest.fixture(scope="module")
def embedded(real_models):
    return read_dataset(upload(CSV), embed=True)


@pytest.fixture
def questions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "questions.csv").write_text(CSV)
    return "questions.csv"


def photos(n_each):
    return {f"{kind}/{seed}.png": png(drawing(kind, seed)) for kind in ("bars", "disc") for seed in range(n_each)}


def test_texts_are_clustered_by_their_vectors_and_keep_their_words(embedded):
    assert (embedded.X.shape, embedded.model) == ((len(TEXTS), 384), FOR_TEXTS)
    assert clustering_error(embedded.labels, TSC(3).fit(embedded.X).labels_) == 0
    assert "soup" in embedded.described.feature_names


def test_photos_are_seen_upright_and_in_colour(real_models):
    first, tag = drawing("bars", 0), Image.Exif()
    tag[ORIENTATION] = 6
    others = {"bars/turned.png": png(first.rotate(90, expand=True), exif=tag), "bars/x.png": png(first.convert("L"))}
    data = read_dataset(upload(zipped(photos(6) | others), "photos.zip"), embed=True)
    assert clustering_error(data.labels, TSC(2).fit(data.X).labels_) == 0
    turned, grey = data.X[6:8] @ data.X[0]
    assert turned > 0.999 > grey
    assert np.ptp(data.thumbnails[-1], axis=2).max() > 200


def test_colour_pictures_in_an_array_get_the_vectors_of_their_files(real_models):
    pictures = [drawing("bars", seed) for seed in range(2)]
    files = read_dataset(upload(zipped({f"{n}.png": png(each) for n, each in enumerate(pictures)})), embed=True)
    data = read_dataset(upload(npz(x=np.array(pictures), y=[4, 7])), embed=True)
    again = read_dataset(upload(vectors_parquet(data)))
    assert (np.sum(again.X * files.X, axis=1) > 0.99).all() and again.class_names == ("4", "7")


def test_the_downloaded_vectors_open_without_the_model(embedded):
    again = read_dataset(upload(vectors_parquet(embedded), "vectors.parquet"))
    np.testing.assert_array_equal(again.X, embedded.X)
    assert (again.labels == embedded.labels).all() and "soup" in again.described.feature_names


def test_new_vectors_take_the_place_of_those_in_the_file(embedded):
    old = TEXTS.assign(embedding=list(np.random.default_rng(0).random((len(TEXTS), 400))))
    data = read_dataset(upload(old.to_parquet(), "old.parquet"), text="question", embed=True)
    np.testing.assert_array_equal(read_dataset(upload(vectors_parquet(data), "vectors.parquet")).X, data.X)


def test_the_command_its_settings_and_the_exported_code_agree(embedded, questions, capsys):
    def labels(*arguments):
        assert main(["cluster", *arguments, "--json"]) == 0
        printed = json.loads(capsys.readouterr().out)
        assert printed["n_features"] == 384
        return printed["labels"]

    first = labels("--embed", questions, "--save-settings", "saved.json")
    assert labels(questions, "--settings", "saved.json") == first
    assert labels(questions, "--embed", str(models.local_folder(FOR_TEXTS))) == first
    exec(python_code(Scene("file"), Settings(), questions, {"embed": FOR_TEXTS}), names := {})
    assert names["model"].labels_.tolist() == first


def test_cancelled_work_is_kept_and_nothing_is_embedded_twice(embedded, monkeypatch):
    def cancel_after_a_batch(activity, done):
        if done > 0:
            raise KeyboardInterrupt

    memo = {}
    with suppress(KeyboardInterrupt):
        read_quietly(upload(CSV), progress=cancel_after_a_batch, memo=memo, embed=True)
    assert 0 < len(memo) < len(TEXTS)
    read_quietly(upload(CSV), memo=memo, embed=True)
    monkeypatch.delattr(models, "fetch")
    np.testing.assert_allclose(read_quietly(upload(CSV), memo=memo, embed=True, labels=False).X, embedded.X, atol=1e-5)


def test_a_model_of_the_wrong_kind_is_refused(real_models):
    with pytest.raises(InputError, match=f"cannot embed texts.*{FOR_TEXTS}"):
        read_dataset(upload(CSV), embed=FOR_PHOTOS)
    with pytest.raises(InputError, match=f"cannot embed photos.*{FOR_PHOTOS}"):
        read_dataset(upload(zipped(photos(2)), "photos.zip"), embed=FOR_TEXTS)


def test_pickled_weights_are_not_loaded(real_models, tmp_path):
    (tmp_path / "config.json").write_text('{"model_type": "bert"}')
    (tmp_path / "pytorch_model.bin").write_bytes(b"")
    with pytest.raises(InputError, match="no weights in safetensors"):
        read_dataset(upload(CSV), embed=tmp_path)


def save_model(folder, **settings):
    from safetensors.numpy import save_file

    (folder / "config.json").write_text(json.dumps(settings))
    save_file({"other": np.zeros(1, np.float32)}, folder / "model.safetensors")


def test_a_models_own_code_is_not_run(real_models, tmp_path):
    save_model(tmp_path, model_type="own", auto_map={"AutoConfig": "own.Config", "AutoModel": "own.Model"})
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="code of its own"):
        read_dataset(upload(CSV), embed=tmp_path)
    assert not (tmp_path / "ran").exists()


def test_a_model_that_would_run_on_random_weights_is_refused(real_models, tmp_path):
    save_model(tmp_path, model_type="bert", hidden_size=12, num_hidden_layers=1, intermediate_size=4, vocab_size=9)
    with pytest.raises(InputError, match="lacks weights"):
        read_dataset(upload(CSV), embed=tmp_path)


def test_a_mistyped_folder_is_not_looked_for_on_the_network(real_models, tmp_path):
    with pytest.raises(InputError, match="neither a folder nor a model's name"):
        read_dataset(upload(CSV), embed=tmp_path / "absent")


def test_without_a_network_the_command_says_what_to_do(questions, tmp_path):
    need_models()
    offline = {"HF_HUB_OFFLINE": "1", "HF_HOME": str(tmp_path), "HF_HUB_CACHE": str(tmp_path)}
    command = [sys.executable, "-m", "tsc", "cluster", questions, "--embed"]
    done = subprocess.run(command, env=os.environ | offline, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "could not be downloaded" in done.stderr and "give its folder" in done.stderr


def test_without_the_extra_the_message_has_the_install_lines(monkeypatch):
    monkeypatch.setattr(models, "is_installed", lambda: False)
    with pytest.raises(InputError, match=r"whl/cpu.*\[embed\]"):
        read_dataset(upload(CSV), embed=True)


def test_too_many_items_and_other_data_are_refused_before_any_model_runs(monkeypatch):
    monkeypatch.delattr(models, "fetch")
    monkeypatch.setenv("TSC_MAX_TEXTS", "10")
    monkeypatch.setenv("TSC_MAX_PHOTOS", "3")
    for file, cause in (
        (upload(CSV), "at most 10 are embedded"),
        (upload(zipped(photos(2)), "photos.zip"), "at most 3 are embedded"),
        (upload("a,b\n1.5,2\n3,4.5\n5,7\n"), "no column of free text"),
    ):
        with pytest.raises(InputError, match=cause):
            read_dataset(file, embed=True)


def test_torch_is_not_imported_until_a_model_runs(questions):
    script = f"""
import sys, tsc, tsc.cli, tsc.ui.pages.clusters.sections, tsc.ui.pages.data.preview
from tsc.data.pretrained import models
tsc.read_dataset({questions!r})
models.is_installed() and models.local_folder({FOR_TEXTS!r})
assert not {{"torch", "transformers"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
