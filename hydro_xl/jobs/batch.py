"""Optimizes many files, each in a worker process."""

import csv
import glob
import io
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hydro_xl.engine.solvers.budget import keep_to_one_core
from hydro_xl.interrupts import leave_interrupts_to_parent, raising_on_interrupt, uninterrupted
from hydro_xl.jobs.common.failures import failure_of
from hydro_xl.jobs.common.outcome import ExitStatus, Outcome
from hydro_xl.jobs.common.overwriting import check_destination, check_nothing_is_lost
from hydro_xl.jobs.common.requests import Choices
from hydro_xl.jobs.common.sources import load_source, results_path
from hydro_xl.jobs.optimize import optimize
from hydro_xl.problems import InputError, refusal
from hydro_xl.river.case.json_form import compact_json
from hydro_xl.saving import save_each, watch
from hydro_xl.sheets.closed.writer import new_workbook
from hydro_xl.sheets.results.layout import look
from hydro_xl.sheets.results.layout.model import Changes
from hydro_xl.sheets.results.layout.names import ResultSheet
from hydro_xl.sheets.results.layout.page import Page, PageColumn, figures
from hydro_xl.sheets.results.layout.plain_text import harmless_in_csv
from hydro_xl.sheets.results.words.warning_groups import rests_on_an_estimate

_SUFFIXES = (".xlsx", ".xlsm", ".json")
_SUMMARY = "summary"
_CURE = "Move that file, or choose another folder with --out-dir."
_FIGURES = {
    "objective": ("Objective", look.MONEY),
    "bound": ("Bound", look.MONEY),
    "gap": ("Proven gap", "0.000%"),
    "seconds": ("Time (s)", "0.0"),
}
_LONGEST_FAILURE = 2000  # letters on the summary, so that one file does not fill it


@dataclass(frozen=True)
class _Task:
    path: Path
    out: Path
    choices: Choices


@dataclass(frozen=True)
class _Done:
    """Workers only compute. The parent writes, so that stopping a worker cannot harm a file."""

    status: ExitStatus
    message: str
    document: dict[str, Any] = field(default_factory=dict)
    workbook: bytes | None = None
    is_estimate: bool = False


def run_batch(
    paths: Sequence[Path],
    folder: Path,
    jobs: int | None,
    choices: Choices,
    report: Callable[[Outcome, str], None],
) -> Outcome:
    """`report` gets each file's outcome as it comes, with a line that counts it."""
    choices.check()
    tasks = _plan(paths, folder, choices)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise refusal(
            str(folder), f"this folder cannot be made ({error.strerror}). Choose another."
        ) from None
    summary = folder / f"{_SUMMARY}.xlsx"
    for path in (summary, *(task.out for task in tasks)):
        watch(path)
        watch(path.with_suffix(".csv" if path == summary else ".json"))
    check_destination(summary, None)
    check_nothing_is_lost(summary, None, has_inputs=False, cure=_CURE)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    finished: dict[_Task, _Done] = {}
    with suppress(KeyboardInterrupt), raising_on_interrupt():
        for task, done in _work(tasks, min(jobs or cores or 1, len(tasks), 61)):  # Windows' most
            finished[task] = done = _write(task, done)
            line = f"[{len(finished)}/{len(tasks)}] {task.path}: {_word(done)}"
            report(Outcome(done.message, status=done.status), line)
    _write_summary(summary, tasks, finished)
    failed = [done.status for done in finished.values() if done.status]
    left = len(tasks) - len(finished)
    return Outcome(
        f"{len(finished) - len(failed)} done, {len(failed)} failed, {left} not run. See {summary}",
        status=ExitStatus.INTERRUPTED if left else min(failed, default=ExitStatus.DONE),
    )


def _plan(paths: Sequence[Path], folder: Path, choices: Choices) -> list[_Task]:
    files: dict[Path, Path] = {}
    for given in paths:
        # Windows' shells leave wildcards to the program.
        matches = [] if given.exists() else glob.glob(str(given))  # noqa: PTH207
        for path in sorted(map(Path, matches)) or [given]:
            for file in sorted(filter(_is_input, path.iterdir())) if path.is_dir() else [path]:
                if not file.name.startswith("~$"):
                    files.setdefault(file.resolve(), file)
    if not files:
        raise refusal(
            str(paths[0]),
            "there is no workbook or case here. Give files, or a folder that holds some.",
        )
    taken, tasks = {file.stem.casefold() for file in files if file.parent == folder.resolve()}, []
    for file in files.values():
        tags = ("results", *(f"{n}-results" for n in range(2, len(files) + len(taken) + 2)))
        out = next(
            free
            for tag in tags
            if (free := results_path(file, tag, folder)).stem.casefold() not in taken
        )
        taken.add(out.stem.casefold())
        tasks.append(_Task(file, out, choices))
    return tasks


def _is_input(file: Path) -> bool:
    is_ours = file.stem.endswith("-results") or file.name == f"{_SUMMARY}.xlsx"
    return (
        file.is_file()
        and file.suffix.lower() in _SUFFIXES
        and not file.name.startswith(".")
        and not is_ours
    )


def _work(tasks: Sequence[_Task], workers: int) -> Iterator[tuple[_Task, _Done]]:
    """A worker that dies takes its pool with it, so the files left over then get a pool each."""
    left = list(tasks)
    for task, done in _in_pool(tasks, workers):
        left.remove(task)
        yield task, done
    for task in left:
        died = _Done(
            ExitStatus.OUR_FAULT,
            f"{task.path}: the process ended without a result. It may have run out of memory.",
        )
        yield task, next(iter(dict(_in_pool([task], 1)).values()), died)


def _prepare_worker(workers: int) -> None:
    leave_interrupts_to_parent()
    if workers > 1:
        keep_to_one_core()


def _in_pool(tasks: Sequence[_Task], workers: int) -> Iterator[tuple[_Task, _Done]]:
    with ProcessPoolExecutor(workers, initializer=_prepare_worker, initargs=(workers,)) as pool:
        try:
            with uninterrupted():  # a new worker does not yet ignore Ctrl-C
                futures = {pool.submit(_optimize, task): task for task in tasks}
            for future in as_completed(futures):
                yield futures.pop(future), future.result()
        except BrokenProcessPool:
            return
        except BaseException:
            for worker in multiprocessing.active_children():
                worker.kill()  # a new one may still be putting off a request to end
            raise


def _optimize(task: _Task) -> _Done:
    try:
        source = load_source(task.path)
        check_destination(task.out, source.book)
        check_nothing_is_lost(task.out, source.book, cure=_CURE)
        findings = optimize(source.case, task.choices.settings_for(source.case))
        workbook = None if findings.status else source.with_findings(findings)
        is_estimate = rests_on_an_estimate(findings.warnings)
        return _Done(findings.status, findings.text, findings.document, workbook, is_estimate)
    except Exception as error:
        failure = failure_of(error)
        return _Done(failure.status, failure.message)


def _write(task: _Task, done: _Done) -> _Done:
    document = done.document or {
        "status": _word(done),
        "objective": None,
        "bound": None,
        "message": done.message,
    }
    contents = [(task.out, done.workbook)] if done.workbook else []
    contents.append((task.out.with_suffix(".json"), compact_json(document).encode()))
    if unsaved := save_each(contents):
        message = "\n".join(map(str, unsaved.values()))
        return _Done(ExitStatus.BAD_INPUT, message, {"status": "not saved as asked"})
    message = done.message
    if done.status and task.out.exists():
        message += f"\n{task.out} is from an earlier run, and out of date."
    kept = {key: document.get(key) for key in ("status", "currency", *_FIGURES)}
    return replace(done, message=message, document=kept, workbook=None)


def _word(done: _Done | None) -> str:
    if done is None:
        return "not run"
    return str(
        done.document.get("status") or {ExitStatus.BAD_INPUT: "bad input"}.get(done.status, "fault")
    )


def _write_summary(path: Path, tasks: Sequence[_Task], finished: dict[_Task, _Done]) -> None:
    results = [finished.get(task) for task in tasks]
    columns = [
        PageColumn("Input", [str(task.path) for task in tasks]),
        PageColumn("Status", [_word(done) for done in results]),
        *(
            figures(header, (done.document.get(key) if done else None for done in results), style)
            for key, (header, style) in _FIGURES.items()
        ),
        PageColumn(
            "Currency", [done.document.get("currency") if done else None for done in results]
        ),
        PageColumn(
            "Result",
            [
                task.out.name if done and not done.status else None
                for task, done in zip(tasks, results, strict=True)
            ],
        ),
    ]
    page = Page(ResultSheet.BATCH, "Batch summary", [44, 14, 14, 14, 12, 10, 10, 36])
    page.table(columns, frozen=True)
    failures = {
        task: " ".join(done.message.splitlines()) for task, done in finished.items() if done.status
    }
    estimated = [str(task.path) for task, done in finished.items() if done.is_estimate]
    page.section("Made with a turbine curve that is an estimate", estimated, look.WARNING)
    if failures:
        page.heading("What went wrong")
    for task, text in failures.items():
        page.text(f"{task.path}: {text}"[:_LONGEST_FAILURE], look.WARNING)
    contents = [(path, new_workbook(Changes([page.sheet()])))]
    columns.append(PageColumn("Problems", [failures.get(task) for task in tasks]))
    table = zip(*([column.header, *column.values] for column in columns), strict=True)
    rows = (
        [harmless_in_csv(cell) if isinstance(cell, str) else cell for cell in row] for row in table
    )
    csv.writer(text_file := io.StringIO()).writerows(rows)
    contents.append((path.with_suffix(".csv"), text_file.getvalue().encode("utf-8-sig")))
    if unsaved := save_each(contents):
        raise InputError(unsaved.values())
