"""TIFFs of several pages, and archives of images."""

import io
import json
import shutil
import stat
import struct
import subprocess
import zipfile
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageFilter
from skimage.data import astronaut

from app import images
from app.errors import Problem
from app.limits import Limits
from app.pipeline import CompareTask, Task, check, compare, run
from app.pipeline.options import parse_compare_options, parse_options
from app.settings import Settings
from tests.documents import COMIC_INFO, archive, book, fax_pages, members_of, page, tiff_of
from tests.needs import need
from tests.pictures import encoded, opened
from tests.pipeline.test_replay import SCENE, noisy

FAX = tiff_of(fax_pages())
LIMITS = Limits()


def enlarged(file, name=None, progress=None, reference=None, **options):
    task = Task(file, parse_options({"method": "bicubic"} | options), reference, name=name)
    return run(task, LIMITS, threads=1, progress=progress)


def refusal(file, limits=LIMITS, **options):
    """The problem that the headers alone reveal."""
    with pytest.raises(Problem) as caught:
        check(Task(file, parse_options(options)), limits)
    return caught.value


@pytest.mark.parametrize(
    "options", [{}, {"method": "nearest", "dpi": "scale", "keep_metadata": True}], ids=str
)
def test_each_page_of_a_tiff_is_what_it_would_be_alone(options):
    result = enlarged(FAX, pages="all", **options)
    written = tifffile.TiffFile(io.BytesIO(result.data)).pages
    assert (result.report.input.pages, result.report.output.pages, len(written)) == (6, 6, 6)
    assert (result.report.output.width, result.report.output.bytes) == (128, len(result.data))
    for number, (made, source) in enumerate(zip(written, fax_pages(), strict=True)):
        alone = tifffile.TiffFile(io.BytesIO(enlarged(tiff_of([source]), **options).data)).pages[0]
        assert np.array_equal(made.asarray(), alone.asarray())
        assert (made.bitspersample, made.resolution) == (alone.bitspersample, alone.resolution)
        assert made.tags["PageNumber"].value == (number, 6)


def test_libtiffs_tools_read_every_page(tmp_path):
    need(shutil.which("tiffinfo"), "libtiff-tools")
    (tmp_path / "fax.tif").write_bytes(enlarged(FAX, pages="all", method="nearest").data)
    for command in (["tiffcp", "-c", "none", "fax.tif", "copy.tif"], ["tiffinfo", "-D", "fax.tif"]):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("multi-page document") == 6 and "204, 98 pixels/inch" in done.stdout


@pytest.mark.parametrize("order", "<>")
def test_masks_stay_with_their_pages_and_overviews_are_not_pages(order):
    file, pixels = io.BytesIO(), np.asarray(SCENE)[:20, :30]
    with tifffile.TiffWriter(file, byteorder=order, bigtiff=True) as writer:
        for k in (1, 2):
            writer.write(pixels // k, description=f"Sheet {k}", metadata=None)
            writer.write(pixels[..., 0] > 60 * k, subfiletype=4, photometric="mask", metadata=None)
            writer.write(pixels[::2, ::2], subfiletype=1, metadata=None)
    result = enlarged(file.getvalue(), pages="all", method="nearest", keep_metadata=True)
    made = tifffile.TiffFile(io.BytesIO(result.data)).pages
    assert [each.description for each in made] == ["Sheet 1", "", "Sheet 2", ""]
    assert np.array_equal(made[3].asarray()[::2, ::2], pixels[..., 0] > 120)


def test_each_page_keeps_its_own_exif():
    tags = [{34665: {36867: f"200{k}:01:01 00:00:00"}, 34853: {1: "NS"[k]}} for k in (0, 1)]
    alone = [enlarged(tiff_of([(SCENE, {"tiffinfo": each})]), keep_metadata=True).data for each in tags]
    joiner = images.containers.tiff_pages.PageJoiner(file := io.BytesIO(), 2)
    for each in alone:
        joiner.add(each)
    made = tifffile.TiffFile(
        io.BytesIO(enlarged(file.getvalue(), pages="all", keep_metadata=True).data)
    ).pages
    assert [each.tags["ExifTag"].value["DateTimeOriginal"][:4] for each in made] == ["2000", "2001"]
    assert [each.tags["GPSTag"].value["GPSLatitudeRef"] for each in made] == ["N", "S"]


def test_without_the_option_a_tiff_gives_its_first_page_and_names_the_option():
    report = enlarged(FAX).report
    assert (report.input.pages, report.output.pages) == (6, 1) and "pages=all" in report.warnings[0]
    assert "format to tiff" in refusal(FAX, pages="all", format="png").detail
    for single in (page(), page(format="tiff")):
        result = enlarged(single, pages="all")
        assert (result.data, result.report.warnings) == (enlarged(single).data, [])


def test_a_tiff_that_is_cut_or_has_a_damaged_page_gives_no_result():
    pages = tifffile.TiffFile(io.BytesIO(FAX)).pages
    problem = refusal(FAX[: pages[3].offset + 5], pages="all")
    assert problem.code == "damaged_image" and "after page 3" in problem.detail
    start = pages[3].dataoffsets[0]
    with pytest.raises(Problem, match=r"^Page 4: The TIFF file is damaged"):
        enlarged(FAX[:start] + b"\xff" * 40 + FAX[start + 40 :], pages="all")


def test_an_archive_keeps_its_names_order_dates_and_other_files():
    members = {
        "z/": b"",
        "z/10.JPEG": page(1, "jpeg"),
        "ComicInfo.xml": COMIC_INFO,
        "a/é 漫画.png": page(2),
        "__MACOSX/a/._é 漫画.png": b"\0\5\x16\7",
        "no extension": page(3),
        "really a png.jpg": page(4),
        "empty.txt": b"",
    }
    fractions = []
    result = enlarged(archive(members, comment=b"{}"), progress=fractions.append)
    made = members_of(result.data)
    assert list(made) == list(members)
    for name, data in members.items():
        assert made[name] == (enlarged(data).data if data.startswith((b"\x89", b"\xff")) else data)
    packed = zipfile.ZipFile(io.BytesIO(result.data))
    assert packed.comment == b"{}" and {info.date_time for info in packed.infolist()} == {
        (2001, 2, 3, 4, 5, 6)
    }
    report = result.report
    assert (report.input.format, report.input.width, report.input.pages, report.output.pages) == (
        "jpeg",
        17,
        4,
        4,
    )
    assert report.warnings == [] and fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize(
    ("name", "members", "extension"),
    [
        ("a.CBZ", {}, "cbz"),
        ("a.zip", {"ComicInfo.xml": b""}, "zip"),
        (None, {"ComicInfo.xml": b""}, "cbz"),
        (None, {}, "zip"),
    ],
)
def test_an_archive_gives_one_of_its_kind(name, members, extension):
    result = enlarged(archive({"1.png": page(), **members}), name)
    assert result.extension == result.report.output.archive == extension and (
        "comicbook" in result.media_type
    ) == (extension == "cbz")


def test_a_change_of_format_changes_the_extensions_and_keeps_the_names_distinct():
    names = ["a.png", "A.jpg", "a.webp", "b.bmp", "c", "d.png", "d.png"]
    formats = ["png", "jpeg", "webp", "bmp", "png", "png", "png"]
    result = enlarged(archive([(names[k], page(k, formats[k])) for k in range(7)]), format="webp")
    made = members_of(result.data)
    assert list(made) == ["a.png.webp", "A.jpg.webp", "a.webp", "b.webp", "c.webp", "d.webp", "d.png.webp"]
    assert [(opened(data).format, opened(data).width) for data in made.values()] == [
        ("WEBP", 32 + 2 * k) for k in range(7)
    ]
    assert "`a.png`, `A.jpg` and `d.png`" in result.report.warnings[0]
    assert list(members_of(enlarged(archive([("d.png", page())] * 2)).data)) == ["d.png", "d_2.png"]


def test_no_name_leads_outside_the_archive():
    link = zipfile.ZipInfo("link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    unsafe = ["../a.png", "/etc/b.png", "x\\..\\..\\c.png", "C:d.png", "y/.. /e.png", "../", ".."]
    members = [
        (name, page() if name.endswith("png") else b"") for name in [*unsafe, "./ok..png", "x\\ok.png"]
    ]
    result = enlarged(archive([*members, (link, b"/etc")]))
    safe = ["a.png", "etc/b.png", "x/c.png", "C_d.png", "y/e.png", "_/", "_", "./ok..png", "x\\ok.png"]
    assert list(members_of(result.data)) == safe
    assert ["links" in result.report.warnings[0], "outside" in result.report.warnings[1]] == [True, True]


def test_names_in_other_encodings_keep_their_bytes():
    name = "表紙.png".encode("shift_jis")  # Its second byte is a backslash.
    source = archive({"ABCD.png": page()}).replace(b"ABCD.png", name)
    (info,) = zipfile.ZipFile(
        io.BytesIO(enlarged(source, format="jpeg").data), metadata_encoding="shift_jis"
    ).infolist()
    assert (info.filename, info.flag_bits) == ("表紙.jpg", 0)

    for unicode_name, expected in (("том 1.png", "том 1.png"), ("../up.png", "up.png")):
        info, body = (
            zipfile.ZipInfo("___ 1.png"),
            struct.pack("<BI", 1, zlib.crc32(b"___ 1.png")) + unicode_name.encode(),
        )
        info.extra = struct.pack("<HH", 0x7075, len(body)) + body
        assert list(members_of(enlarged(archive([(info, page())])).data)) == [expected]


def test_what_cannot_be_enlarged_is_copied_with_a_warning_and_a_tiff_may_have_pages():
    members = {"fax.tif": FAX, "extra.cbz": book(1), "notes.pdf": b"%PDF-1.7"}
    result = enlarged(archive(members), pages="all")
    assert members_of(result.data) == members | {"fax.tif": enlarged(FAX, pages="all").data}
    assert result.report.output.pages == 6 and "`extra.cbz` and `notes.pdf`" in result.report.warnings[0]
    assert enlarged(archive(members)).report.warnings[1].startswith("Page `fax.tif`: The TIFF has several")


def test_the_first_page_of_an_archive_can_be_had_compared_and_scored():
    first = page(0, "jpeg")
    result = enlarged(book(3), "a.cbz", pages="first")
    assert (result.data, result.extension) == (enlarged(first).data, "jpg")
    options = parse_compare_options({"methods": "bicubic"})
    assert compare(CompareTask(book(3), options), LIMITS, threads=1).input.width == 16
    truth = encoded(opened(first).resize((32, 24)))
    report = enlarged(book(3), reference=truth).report
    assert (
        report.metrics == enlarged(first, reference=truth).report.metrics
        and "first page" in report.warnings[0]
    )


def test_the_report_says_what_any_page_has_to_say_and_stays_small():
    clean, grainy = encoded(SCENE), encoded(Image.fromarray(noisy(np.asarray(SCENE))))
    report = enlarged(archive({"1.png": clean, "2.png": grainy}), method="auto").report
    assert any(note.code == "denoised" and note.detail.startswith("Page `2.png`: ") for note in report.notes)

    members = {f"{'巻' * 80}{k}.x": page(k, "jpeg" if k % 2 else "png") for k in range(60)}
    report = enlarged(archive(members), quality=50, background="red").report
    assert [warning[:6] for warning in report.warnings] == [
        "Pages ",
        "Every ",
    ] and "29 more" in report.warnings[0]
    assert len(json.dumps(report.model_dump(mode="json"))) < 2000


def test_a_document_has_the_verdict_of_its_worst_page():
    sharp = Image.fromarray(astronaut()[:256, 100:356])
    pages = {"1.png": encoded(sharp), "2.png": encoded(sharp.filter(ImageFilter.GaussianBlur(4)))}
    first, second = (enlarged(each, metrics=True).report.metrics.assessment for each in pages.values())
    whole = enlarged(archive(pages), metrics=True).report.metrics.assessment
    assert whole.verdict == second.verdict != first.verdict
    assert [reason.detail for reason in whole.reasons] == [
        f"Page `2.png`: {each.detail}" for each in second.reasons
    ]


def altered(data, marker, offset, layout, value):
    edited = bytearray(data)
    struct.pack_into(layout, edited, data.index(marker) + offset, value)
    return bytes(edited)


DIRECTORY = b"PK\1\2"
INNER = archive({"1.png": page()})
BAD = {
    "encrypted": (altered(book(2), DIRECTORY, 8, "<H", 1), 415, "password"),
    "cut": (book(2)[:-30], 422, "archive is damaged"),
    "cut after an inner one": (
        archive({"a.zip": INNER, "2.png": page()}, zipfile.ZIP_STORED)[: len(INNER) + 60],
        422,
        "damaged",
    ),
    "hidden entries": (altered(book(2), DIRECTORY, 32, "<H", 60_000), 422, "archive is damaged"),
    "altered": (altered(book(2), b"001.jpg", 99, "<I", 0), 422, "001.jpg` is cut off or altered"),
    "altered text": (altered(book(2), b"ComicInfo.xml", 20, "<I", 0), 422, "`ComicInfo.xml`"),
    "smaller than it is": (altered(book(2), DIRECTORY, 24, "<I", 99), 422, "000.jpg"),
    "empty": (archive({}), 415, "no image"),
    "text": (archive({"a.txt": b"a", "__MACOSX/._a.png": b"a"}), 415, "no image"),
    "of archives": (archive({"a.cbz": INNER}), 415, "inside it are not opened"),
    "archive as a page": (archive({"a.png": INNER}), 415, "Page `a.png`"),
    "word": (archive({"[Content_Types].xml": b"", "word/media/1.png": page()}), 415, "office document"),
    "epub": (archive({"mimetype": b"application/epub+zip", "cover.png": page()}), 415, "EPUB"),
    "bzip2": (archive({"1.png": page()}, zipfile.ZIP_BZIP2), 415, "Deflate"),
    "cut page": (
        archive({"1.png": page(), "2.png": page()[:99]}),
        422,
        "Page `2.png`: The PNG file is damaged",
    ),
    "blank page": (archive({"1.png": page(), "2.png": b""}), 422, "Page `2.png`"),
    "rar": (b"Rar!\x1a\x07\0", 415, "CBZ or ZIP"),
    "pdf": (b"%PDF-1.7", 415, "pdfimages"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_archive_is_refused_before_any_work_with_its_cause(name):
    data, status, cause = BAD[name]
    problem = refusal(data)
    assert problem.status == status and cause in problem.detail


@pytest.mark.parametrize(
    ("file", "limits", "code"),
    [
        (book(6), {"pages": 5}, "too_many_pages"),
        (FAX, {"pages": 5}, "too_many_pages"),
        (archive({"a.tif": FAX, "b.tif": FAX}), {"pages": 11}, "too_many_pages"),
        (book(6), {"unpacked_bytes": 3000}, "input_too_large"),
        (archive({"1.png": page(), "big.txt": bytes(9999)}), {"upload_bytes": 5000}, "input_too_large"),
        (book(6), {"input_pixels": 20 * 12}, "input_too_large"),
        (book(6), {"output_pixels": 40 * 24}, "output_too_large"),
        (book(6), {"document_pixels": 5000}, "output_too_large"),
        (FAX, {"document_pixels": 20_000}, "output_too_large"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_no_limit_is_escaped_by_a_document(file, limits, code):
    assert refusal(file, Limits(**limits), pages="all").code == code


def test_the_default_limits_pass_a_long_book_and_follow_lowered_ones():
    blank = encoded(Image.new("1", (1800, 2700)))
    task = Task(archive({f"{k}.png": blank for k in range(500)}), parse_options({}))
    estimate, one = check(task, Settings().limits), check(Task(blank, task.options), LIMITS)
    assert estimate.pages == 500 and estimate.memory_bytes < 1.5 * one.memory_bytes
    assert Settings(max_output_pixels=50_000_000).limits.document_pixels == 50_000_000
