"""`upcubic compare`: the methods ranked on one image."""

from contextlib import closing
from pathlib import Path

from app import pipeline
from app.commands.console import printable
from app.commands.inputs import InputFile
from app.commands.pool import CommandPool
from app.pipeline.options import CompareOptions
from app.pipeline.report import Comparison
from app.settings import Settings
from engine import METHODS
from engine.metrics.estimates import BASELINE

_ESTIMATE = """\
An estimate: the image was reduced, enlarged again by each method, and scored against itself.
That rewards smooth edges, so it cannot judge pixel art."""
_MEASURED = "PSNR and SSIM are of each real result against the reference. The time is that of the self-test."
_NO_RANKING = "There is no ranking: the image is too small or too flat, or is not enlarged at this size."


def rank(image: InputFile, options: CompareOptions, settings: Settings, reference: Path | None) -> Comparison:
    """Compare the methods on one file, in a child process. Raises `Problem`."""
    truth = InputFile(reference).read(settings.limits) if reference else None
    task = pipeline.CompareTask(image.read(settings.limits), options, truth)
    pipeline.check_comparison(task, settings.limits)
    with closing(CommandPool(settings)) as pool:
        return pool.submit(lambda worker: worker.compare(task)).result()


def table(comparison: Comparison) -> str:
    """Format a comparison as a table. A method that selects another shares the line of its choice."""
    trials = comparison.results
    measured = any(trial.reference for trial in trials)
    scores = {trial.method: trial.reference or trial for trial in trials}
    if not measured and all(trial.psnr is None for trial in trials):
        return _NO_RANKING
    selector = next((name for name in scores if METHODS[name].selects), None)
    figures = {name: (score.psnr, score.ssim) for name, score in scores.items()}
    same = (name for name in scores if selector and name != selector and figures[name] == figures[selector])
    selected, baseline = next(same, None), scores[BASELINE].psnr if BASELINE in scores else None
    lines = [f"{'Method':18}{'Over ' + BASELINE:>12}{'PSNR':>11}{'SSIM':>8}{'Time':>11}"]
    for trial in trials:
        if selected and trial.method == selector:
            continue
        label = f"{selected} ({selector})" if trial.method == selected else trial.method
        score = scores[trial.method]
        over = trial.gain_over_bicubic_db
        if measured:
            over = None if score.psnr is None or baseline is None else score.psnr - baseline
        gain, psnr = _figure(over, "{:+.2f} dB"), _figure(score.psnr, "{:.2f} dB")
        lines.append(
            f"{label:18}{gain:>12}{psnr:>11}{_figure(score.ssim, '{:.3f}'):>8}{trial.time_ms:8.1f} ms"
        )
    caveats = dict.fromkeys(trial.caveat for trial in trials if trial.caveat and not measured)
    return "\n".join(
        [*lines, "", _MEASURED if measured else _ESTIMATE, *caveats, *map(printable, comparison.warnings)]
    )


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else form.format(value)
