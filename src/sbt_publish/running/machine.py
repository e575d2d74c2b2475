"""How much of the machine a build uses. This imports nothing heavy, since it must act before NumPy loads."""

import contextlib
import os
import sys

# The matrices are small and chapters run side by side. One thread also sums alike on any number of cores.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",  # Accelerate, which NumPy and SciPy use on macOS
}
# Imports, figures and Sphinx make many small objects, which Python's default of 700 has it walk again and again.
OBJECTS_PER_COLLECTION = 50_000
_MOST_KERNELS = 8
# Open files. A kernel's sockets take about 25 on Linux, and more on macOS, where each has a pair for signalling.
_FILES_PER_KERNEL, _OTHER_FILES = 48, 64


def cores() -> int:
    """Those that this process may use, which on a shared server may be few of the machine's."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def kernel_count() -> int:
    """How many chapters to run at once: one more than the cores, since a chapter may wait for another's fit."""
    wanted = min(cores() + 1, _MOST_KERNELS)
    allowed = _allow_open_files(_OTHER_FILES + wanted * _FILES_PER_KERNEL)
    return max(1, (allowed - _OTHER_FILES) // _FILES_PER_KERNEL)


def _allow_open_files(wanted: int) -> int:
    """Raise this process's limit, which is 256 on macOS, towards `wanted`. Returns how many of them it may have."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return wanted
    raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    with contextlib.suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        return raised
    return soft
