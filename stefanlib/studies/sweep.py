"""Solve many problems in parallel."""

import functools
import numbers
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from threadpoolctl import ThreadpoolController

from .. import _checks
from ..problem import Problem, check_problem
from ..solution import Solution
from ..solvers.accurate import check_rtol, solve

# Warning filters and BLAS limits belong to a whole process, so its threads must take turns.
_TURN = threading.Lock()


def sweep(
    problems: Iterable[Problem],
    t_end: float,
    n_jobs: int | None = -1,
    *,
    rtol: float = 1e-6,
    progress: bool = True,
) -> list[Solution | Exception]:
    """Call `solve` on each problem, in parallel, and return the results in order.

    The work goes to joblib's current backend: local processes by default, or a cluster inside
    ``with joblib.parallel_config(backend="dask")``. Each case uses one BLAS thread.

    Parameters
    ----------
    problems : iterable of Problem
    t_end : float
        The last time, for every problem.
    n_jobs : int or None, optional
        The number of processes. -1 means one for each core, -2 one fewer, and so on. 1 solves
        in this process, which is quicker for a few dozen cases. None leaves the choice to
        ``joblib.parallel_config``.
    rtol : float, optional
        Passed to `solve`.
    progress : bool, optional
        Whether to show a progress bar. A notebook run by a program, as in a book build, has none,
        and nor has joblib's "multiprocessing" backend.

    Returns
    -------
    list
        A `Solution` for each problem. A case that fails leaves its exception, such as a
        `SupersonicError`, in its place. Every entry has the attribute ``problem``.

    Warns
    -----
    RuntimeWarning
        Once, if any case failed. A warning from `solve` is passed on in its own category, and
        its message names the problem.

    Examples
    --------
    >>> problems = [Problem(beta=10, gamma=gamma) for gamma in (0, 100)]
    >>> for solution in sweep(problems, t_end=10, n_jobs=1, progress=False):
    ...     print(f"{solution.problem.law} {solution.interface(5) > 1.01}")
    Fourier True
    MC False
    """
    # Imported here, so that `import stefanlib` stays quick.
    from joblib import Parallel, delayed
    from tqdm.auto import tqdm

    problems = _checks.sequence("problems", problems)
    for i, problem in enumerate(problems):
        check_problem(problem, f"problems[{i}]")
    t_end, rtol = _checks.number("t_end", t_end), check_rtol(rtol)
    message = f"n_jobs must be a number of processes, -1 for all, or None; got {n_jobs!r:.60}."
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral | None):
        raise TypeError(message)
    if n_jobs == 0:
        raise ValueError(message)

    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # this backend returns nothing until it has everything
        parallel, progress = Parallel(n_jobs), False
    running = parallel(delayed(_solve_case)(_parcel(problem), t_end, rtol) for problem in problems)
    hidden = not progress or _in_unattended_notebook()
    parcels = list(tqdm(running, total=len(problems), unit="case", leave=False, disable=hidden))

    results = []
    for problem, parcel in zip(problems, parcels, strict=True):
        result, caught = parcel()
        vars(result)["problem"] = problem  # a worker's copy of a function is not equal to it
        results.append(result)
        for category, text in caught:
            warnings.warn(text, category, stacklevel=2)
    failed = [i for i, result in enumerate(results) if isinstance(result, Exception)]
    if failed:
        kinds = Counter(type(results[i]).__name__ for i in failed)
        warnings.warn(
            f"{len(failed)} of {len(results)} cases failed "
            f"({', '.join(f'{count} {kind}' for kind, count in kinds.items())}). Each has its "
            f"exception in place of a Solution. The first is at index {failed[0]}, "
            f"{results[failed[0]]}",
            RuntimeWarning,
            stacklevel=2,
        )
    return results


def _parcel(contents: object) -> Callable[[], Any]:
    """Return a function that gives `contents`, and that any backend can pickle, lambdas and all."""
    from joblib import wrap_non_picklable_objects

    return wrap_non_picklable_objects(lambda: contents, keep_wrapper=False)


def _solve_case(parcel: Callable[[], Problem], t_end: float, rtol: float) -> Callable[[], Any]:
    """Run in a worker: return a parcel of the solution or the exception, and any warnings."""
    problem = parcel()
    result: Solution | Exception
    with _TURN, _thread_pools().limit(limits=1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = solve(problem, t_end, rtol=rtol)
        except Exception as error:
            # A new exception, since the old one's traceback keeps the solver's arrays alive.
            try:
                result = type(error)(_named(problem, error))
            except TypeError:  # its class takes something other than a message
                result = RuntimeError(f"{problem}: {type(error).__name__}: {error}")
            if hasattr(error, "time"):  # when the interface went supersonic, or melted back
                vars(result)["time"] = error.time
    return _parcel((result, [(w.category, _named(problem, w.message)) for w in caught]))


def _named(problem: Problem, message: object) -> str:
    """Return the message, with the problem in front unless it is there already."""
    return str(message) if str(problem) in str(message) else f"{problem}: {message}"


@functools.cache
def _thread_pools() -> ThreadpoolController:
    """Find the BLAS libraries once in each process: the search takes milliseconds."""
    return ThreadpoolController()


def _in_unattended_notebook() -> bool:
    """Say whether a program is running this notebook, and would save the bar as stray text."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    if kernel is None or not hasattr(kernel, "get_parent"):
        return False
    # Front ends offer the kernel a keyboard. nbclient and nbval do not.
    return kernel.get_parent().get("content", {}).get("allow_stdin") is False
