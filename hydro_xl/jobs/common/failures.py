"""What a command says of an error that ended its job."""

from hydro_xl.crash_log import report_fault
from hydro_xl.disk_space import is_disk_full
from hydro_xl.jobs.common.outcome import ExitStatus, Outcome
from hydro_xl.problems import InputError


def failure_of(error: Exception) -> Outcome:
    if isinstance(error, InputError):
        return Outcome(str(error), status=ExitStatus.BAD_INPUT)
    status = ExitStatus.BAD_INPUT if is_disk_full(error) else ExitStatus.OUR_FAULT
    return Outcome(report_fault(error), status=status)
