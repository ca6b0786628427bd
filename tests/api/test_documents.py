"""A fax and a book come back whole, with the same bytes, by every route."""

import io
import mmap
import pickle
import zipfile

import numpy as np
import pytest
import tifffile
from PIL import Image

from app import pipeline
from app.limits import Limits
from app.pipeline.options import parse_options
from app.workers import upload_transfer
from tests.commands.command import folder, listing, put, run  # noqa: F401 - `folder` is a fixture.
from tests.documents import COMIC_INFO, archive, book, fax_pages, members_of, page, tiff_of
from tests.jobs.calls import events, post_batch, post_job, submit
from tests.pictures import encoded, opened
from tests.samples import refusal, report_of

BOOK, FAX = book(240), tiff_of(fax_pages())
OPTIONS = {"method": "bicubic", "pages": "all", "metrics": "false"}


@pytest.mark.parametrize(
    ("name", "data", "pages", "media_type"),
    [("book.cbz", BOOK, 240, "application/vnd.comicbook+zip"), ("fax.tif", FAX, 6, "image/tiff")],
    ids=["book", "fax"],
)
def test_a_document_comes_back_whole_by_every_route(server, tmp_path, name, data, pages, media_type):
    direct = server.client.post("/v1/upscale", files={"file": (name, data)}, data=OPTIONS)
    assert report_of(direct)["output"]["pages"] == pages and direct.headers["Content-Type"] == media_type
    assert f'"{name.replace(".", "-upscaled.")}"' in direct.headers["Content-Disposition"]
    if data is FAX:
        assert len(tifffile.TiffFile(io.BytesIO(direct.content)).pages) == pages
    else:
        made, old = members_of(direct.content), members_of(data)
        assert list(made) == list(old) and made.pop("ComicInfo.xml") == COMIC_INFO
        assert all(
            opened(made[each]).size == tuple(2 * side for side in opened(old[each]).size) for each in made
        )

    job = submit(server, data, name=name, **OPTIONS)
    with server.client.stream("GET", f"/v1/jobs/{job['id']}/events") as stream:
        states = list(events(stream))
    fractions = [state["progress"] for state in states]
    assert fractions == sorted(fractions) and states[-1]["report"]["input"]["pages"] == pages
    stored = server.client.get(states[-1]["result_url"])
    assert (stored.content, stored.headers["Content-Type"]) == (direct.content, media_type)

    put({name: data})
    done = run(name, "--method", "bicubic", "--pages", "all", "-o", f"big-{name}")
    assert f"{pages} pages" in done.stdout and (tmp_path / f"big-{name}").read_bytes() == direct.content


def test_a_batch_holds_books_beside_pictures_and_a_damaged_one_fails_alone(server):
    files = [("a.cbz", book(2)), ("b.png", page()), ("c.zip", book(2)[:-9])]
    batch = post_batch(server, files, method="bicubic").json()
    batch = server.client.get(f"/v1/batches/{batch['id']}?wait=100").json()
    assert [job["status"] for job in batch["jobs"]] == ["succeeded", "succeeded", "failed"]
    assert zipfile.is_zipfile(
        io.BytesIO(members_of(server.client.get(batch["result_url"]).content)["a-upscaled.cbz"])
    )
    assert "archive is damaged" in refusal(post_job(server, files[2][1]), 422, "damaged_image")


def test_the_command_line_takes_an_archive_only_by_name():
    put({"in/a.cbz": book(2), "in/b.png": page()})
    assert "name the file itself" in run("in", "-o", "out", "--method", "nearest").stderr
    assert run("in/a.cbz", "--method", "nearest", "--format", "png").exit_code == 0
    assert "does not fit the name" in run("in/a.cbz", "-o", "a.png").stderr
    assert listing("out") == ["b.png"] and listing("in") == ["a-upscaled-32x24.cbz", "a.cbz", "b.png"]


@pytest.mark.parametrize("kind", ["book", "pages", "one page"])
def test_a_large_document_is_mapped_by_the_child_and_gives_the_same_bytes(server, kind):
    noise = Image.fromarray(np.random.default_rng(0).integers(256, size=(850, 850, 3), dtype=np.uint8))
    tiffs = [(noise, {"dpi": (200, 100), "description": "Noise"}), *fax_pages()]
    data = {
        "book": archive({"1.png": encoded(noise), "2.png": page(), "ComicInfo.xml": COMIC_INFO}),
        "pages": tiff_of([*tiffs, (noise.reduce(9), {"compression": "jpeg"})]),
        "one page": tiff_of(tiffs[:1]),
    }[kind]
    options = {"method": "nearest", "factor": 1, "pages": "all", "keep_metadata": True}
    task = pipeline.Task(data, parse_options(options))
    with upload_transfer.prepared(task) as sent:
        assert isinstance(pickle.loads(pickle.dumps(sent)).image, mmap.mmap)
    answer = server.client.post("/v1/upscale", content=data, params=options)
    assert answer.content == pipeline.run(task, Limits(), threads=1).data
