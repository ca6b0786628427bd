"""`upcubic compare`: the methods ranked on each image, and then by their means over all of them."""

import json
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import fmean

from app import pipeline
from app.commands import inputs
from app.commands.console import print_skipped, printable
from app.commands.inputs import InputFile
from app.commands.pool import CommandPool
from app.errors import Problem
from app.images.formats import FORMAT_OF_SUFFIX
from app.pipeline.options import CompareOptions
from app.pipeline.report import Comparison, Trial
from app.settings import Settings
from engine import METHODS
from engine.metrics.estimates import BASELINE, best_first

_ESTIMATE = """\
An estimate: the image was reduced, enlarged again by each method, and scored against itself.
It compares methods, not pictures. It rewards smooth edges, so it cannot judge pixel art."""
_MEASURED = """\
The scores are of each real result against the reference: of luma, before encoding.
The time is that of the self-test."""
_NO_RANKING = "There is no ranking: the image is too small or too flat, or is not enlarged at this size."
_FIGURES = "gain_over_bicubic_db", "psnr", "ssim", "fidelity", "time_ms"


def names_one_file(arguments: Sequence[str]) -> bool:
    """Whether there is just one file and no folder, and so no need of names and means."""
    return len(arguments) == 1 and (arguments[0] == inputs.PIPE or not inputs.is_folder(Path(arguments[0])))


def find_images(arguments: Sequence[str], reference: Path | None) -> list[InputFile]:
    """Raises `Problem` for arguments that are wrong whatever the files hold."""
    if "" in arguments:
        raise Problem(422, "invalid_option", "A name is empty. For the current folder, give a dot.")
    found, skipped = inputs.find(arguments, reference, beside=False)
    print_skipped(skipped)
    if not found:
        raise Problem(422, "invalid_option", "There are no images in the folders given.")
    if reference and len(found) > 1 and not inputs.is_folder(reference):
        detail = "A reference is the truth for one image. For several, give a folder with the same names."
        raise Problem(422, "invalid_option", detail)
    return found


def _truth_of(image: InputFile, reference: Path) -> InputFile:
    """The reference itself, or in a folder the image of the same name, whatever its extension."""
    if not inputs.is_folder(reference):
        return InputFile(reference)
    same = reference / image.name
    for path in same, *(same.with_suffix(suffix) for suffix in FORMAT_OF_SUFFIX):
        if path.is_file():
            return InputFile(path)
    raise Problem(422, "unreadable_file", f"{same.parent} has no reference named {same.stem}.")


def _rank(
    pool: CommandPool, image: InputFile, options: CompareOptions, settings: Settings, reference: Path | None
) -> Comparison:
    truth = _truth_of(image, reference).read(settings.limits) if reference else None
    task = pipeline.CompareTask(image.read(settings.limits), options, truth)
    pipeline.check_comparison(task, settings.limits)
    return pool.submit(lambda worker: worker.compare(task)).result()


def compare_one(
    image: InputFile, options: CompareOptions, settings: Settings, reference: Path | None, *, as_json: bool
) -> None:
    """Print one image's ranking. Raises `Problem`."""
    with closing(CommandPool(settings)) as pool:
        comparison = _rank(pool, image, options, settings, reference)
    if as_json:
        print(comparison.model_dump_json())
    elif trials := _shown_trials(comparison):
        print(_table(trials), "", _MEASURED if reference else _ESTIMATE, *_remarks(comparison), sep="\n")
    else:
        print(_NO_RANKING)


def compare_all(
    found: Sequence[InputFile],
    options: CompareOptions,
    settings: Settings,
    reference: Path | None,
    *,
    as_json: bool,
) -> bool:
    """Print each image's ranking, past any that fails, and then the means. Returns whether none failed."""
    rankings, failed = [], 0
    # One at a time, so that the images do not slow each other's timed runs.
    with closing(CommandPool(settings)) as pool:
        for image in found:
            try:
                comparison = _rank(pool, image, options, settings, reference)
            except Problem as problem:
                failed += 1
                if as_json:
                    error = {"code": problem.code, "detail": problem.detail}
                    print(json.dumps({"file": str(image), "comparison": None, "error": error}), flush=True)
                else:
                    print(printable(f"{image}: {problem}"), file=sys.stderr)
                continue
            rankings.append(trials := _shown_trials(comparison))
            if as_json:
                answer = comparison.model_dump(mode="json")
                print(json.dumps({"file": str(image), "comparison": answer, "error": None}), flush=True)
            else:
                table = _table(trials) if trials else _NO_RANKING
                print(printable(str(image)), table, *_remarks(comparison), "", sep="\n", flush=True)

    # Every mean is over the same images, or the methods could not be compared.
    scored = [trials for trials in rankings if trials and all(trial.psnr is not None for trial in trials)]
    means = _means(scored)
    if as_json:
        rows = [trial.model_dump(include={"method", *_FIGURES}) for trial in means]
        print(json.dumps({"images": len(scored), "means": rows}))
    elif means:
        title = f"The means over {len(scored)} of {len(found)} images"
        print(_MEASURED if reference else _ESTIMATE, "", title, _table(means), sep="\n")
    else:
        print("There are no means: no image gave every method a score.")
    return not failed


def _shown_trials(comparison: Comparison) -> list[Trial]:
    """The trials, with any measured scores in place of the estimates, or none if nothing was scored."""
    trials = comparison.results
    scores = {trial.method: trial.reference for trial in trials if trial.reference}
    if not scores:
        return trials if any(trial.psnr is not None for trial in trials) else []
    baseline, measured = scores[BASELINE].psnr if BASELINE in scores else None, []
    for trial in trials:
        score = scores[trial.method]
        gain = None if score.psnr is None or baseline is None else score.psnr - baseline
        measured.append(trial.model_copy(update={**score.model_dump(), "gain_over_bicubic_db": gain}))
    return measured


def _means(rankings: Sequence[Sequence[Trial]]) -> list[Trial]:
    """Each method's means, best first. A figure that some image lacks has none."""
    means = []
    for method in [trial.method for trial in rankings[0]] if rankings else ():
        trials = [trial for ranking in rankings for trial in ranking if trial.method == method]
        columns = {name: [getattr(trial, name) for trial in trials] for name in _FIGURES}
        figures = {name: None if None in values else fmean(values) for name, values in columns.items()}
        means.append(Trial.model_validate({"method": method, **figures}))
    return sorted(means, key=lambda trial: best_first(trial.psnr))


def _table(trials: Sequence[Trial]) -> str:
    """Format trials as a table. A method that selects another shares the line of its choice."""
    scores = {trial.method: (trial.psnr, trial.ssim) for trial in trials}
    selector = next((name for name in scores if name in METHODS and METHODS[name].selects), None)
    same = (name for name in scores if selector and name != selector and scores[name] == scores[selector])
    selected = next(same, None)
    width = max(18, *(len(name) + 1 for name in scores))
    lines = [f"{'Method':{width}}{'Over ' + BASELINE:>12}{'PSNR':>11}{'SSIM':>8}{'Fidelity':>10}{'Time':>11}"]
    for trial in trials:
        if selected and trial.method == selector:
            continue
        label = f"{selected} ({selector})" if trial.method == selected else trial.method
        gain, psnr = _figure(trial.gain_over_bicubic_db, "{:+.2f} dB"), _figure(trial.psnr, "{:.2f} dB")
        ssim, fidelity = _figure(trial.ssim, "{:.3f}"), _figure(trial.fidelity, "{:.4f}")
        lines.append(f"{label:{width}}{gain:>12}{psnr:>11}{ssim:>8}{fidelity:>10}{trial.time_ms:8.1f} ms")
    return "\n".join(lines)


def _remarks(comparison: Comparison) -> list[str]:
    caveats = dict.fromkeys(
        trial.caveat for trial in comparison.results if trial.caveat and not trial.reference
    )
    return [*caveats, *map(printable, comparison.warnings)]


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)
