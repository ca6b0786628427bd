"""Ranking the methods on one image."""

from dataclasses import replace

from app import images
from app.limits import Limits
from app.pipeline import bands, catalogue, error_context, memory_estimate, reference, steps
from app.pipeline.documents import first_page
from app.pipeline.planning import check, check_models
from app.pipeline.report import Comparison, ImageInfo, Trial
from app.pipeline.tasks import CompareTask
from engine.diagnosis import Examination
from engine.metrics import estimates
from engine.selection import checks


def check_comparison(task: CompareTask, limits: Limits) -> int:
    """Raise a `Problem` for all that the headers reveal as wrong. Returns the bytes of memory needed."""
    task = first_page(task, limits)
    options, names = task.options, task.options.methods or ()
    if task.reference is not None:
        plan = check(task.enlargement, limits)
        header, memory = plan.header, plan.memory_bytes
    else:
        header = images.probe(task.image, limits)
        memory = memory_estimate.ENGINE_BYTES + memory_estimate.decoding_bytes(task.image, header)
    with error_context.on_options():
        options.layout_for(header.width, header.height)
        for name in names:
            checks.check(catalogue.current().find(name), None, options.sampling, None, None, options.effort)
    return memory + check_models(names, header, limits, self_test=False)


def compare(task: CompareTask, limits: Limits, *, threads: int) -> Comparison:
    """Self-test each method on the first frame, and score it against any reference. Raises `Problem`."""
    task, warnings = first_page(task, limits), list[str]()
    header, trials = _self_tests(task, limits, threads, warnings)
    if task.reference is not None:
        methods = [trial.method for trial in trials]
        scores, warnings = steps.score_methods(task.enlargement, methods, limits, threads)
        trials = [trial.model_copy(update={"reference": scores[trial.method]}) for trial in trials]
        trials.sort(key=lambda trial: estimates.best_first(scores[trial.method].psnr))
    return Comparison(input=ImageInfo.of(header), results=trials, warnings=warnings)


def _self_tests(
    task: CompareTask, limits: Limits, threads: int, warnings: list[str]
) -> tuple[images.Header, list[Trial]]:
    options = task.options
    picture = images.decode(task.image, limits, max_frames=1, alpha_is_data=options.alpha == "data")
    frame, others = bands.leading_frames(picture)[0], bands.other_bands(picture, options.alpha == "data")
    with error_context.on_options():
        data_range = reference.self_test_range(picture, options, warnings)
        comparison = options.for_engine(
            estimates.Comparison, picture.header, pixels=frame, threads=threads, data_range=data_range
        )
        examination = Examination([frame], options.alpha, threads, others)
        trials = estimates.rank(
            comparison, examination, options.layout_for(picture.header.width, picture.header.height)
        )
    return picture.header, [
        Trial.model_validate(replace(trial, time_ms=round(trial.time_ms, 2))) for trial in trials
    ]
