"""When the catalogue reads and opens its models, and what they add to the memory estimate."""

import pickle

import pytest

import engine
from app import pipeline
from app.errors import Problem
from app.limits import Limits
from app.pipeline import catalogue
from app.pipeline.options import parse_compare_options, parse_options
from app.settings import Settings
from tests.engine.models import checkpoint, compact
from tests.pictures import encoded, picture


@pytest.fixture
def methods(tmp_path, monkeypatch):
    for seed, name in enumerate("abc"):
        (tmp_path / f"{name}.pth").write_bytes(checkpoint(compact(seed=seed)))
    found = catalogue.Catalogue(Settings(models_dir=tmp_path, threads=4))
    monkeypatch.setattr(catalogue, "_current", found)
    return found


def test_a_command_reads_only_the_model_that_it_names(methods, monkeypatch):
    read, load = [], engine.load_model
    monkeypatch.setattr(engine, "load_model", lambda path, **how: read.append(path.name) or load(path, **how))
    for name in ("auto", "b", "B.PTH"):
        parse_options({"method": name, "alpha": "data"})
    assert read == ["b.pth"]


def test_a_child_keeps_its_last_two_networks(methods):
    methods.read_all()
    in_child = pickle.loads(pickle.dumps(methods))
    a, b, a_again, _, a_still, b_anew = (in_child.open(name).plan for name in "abacab")
    assert a is a_again is a_still
    assert b is not b_anew


def test_the_estimate_counts_the_threads_that_the_picture_can_use(methods):
    model = methods.find("a")
    for size, threads in ((48, 32), 1), ((900, 600), 4):
        image = encoded(picture(*size))
        plain, modelled = (
            pipeline.check(pipeline.Task(image, parse_options({"method": name})), Limits()).memory_bytes
            for name in ("auto", "a")
        )
        assert modelled - plain == model.working_bytes(threads)
    plain, modelled = (
        pipeline.check_comparison(pipeline.CompareTask(image, parse_compare_options(given)), Limits())
        for given in ({}, {"methods": "auto,a"})
    )
    assert modelled - plain == model.working_bytes(4)


def test_of_names_that_differ_only_in_case_one_is_offered(tmp_path, caplog):
    for name in ("Net.pth", "net.pth"):
        (tmp_path / name).write_bytes(checkpoint(compact()))
    methods = catalogue.Catalogue(Settings(models_dir=tmp_path))
    methods.read_all()
    assert [model.name for model in methods.models()] == ["Net"]
    assert "'net.pth' cannot be used: its name differs from 'Net.pth' only in case" in caplog.text


def test_a_missing_folder_is_a_fault_only_if_it_was_named(tmp_path, caplog, monkeypatch):
    catalogue.Catalogue(Settings(data_dir=tmp_path)).read_all()
    assert not caplog.text
    monkeypatch.setattr(catalogue, "_current", catalogue.Catalogue(Settings(models_dir=tmp_path / "none")))
    catalogue.current().read_all()
    assert "The folder of models cannot be read" in caplog.text
    with pytest.raises(Problem, match="The folder of models cannot be read"):
        parse_options({"method": "a"})
