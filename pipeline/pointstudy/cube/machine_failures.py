"""The failures that are the machine's and not a method's, and so are never stored."""

import errno
import re
import signal

# What the kernel, a queue or a person sends, and what code built for another CPU meets
OUTSIDE_SIGNALS = {
    signal.SIGKILL,
    signal.SIGTERM,
    signal.SIGINT,
    signal.SIGHUP,
    signal.SIGUSR1,
    signal.SIGUSR2,
    signal.SIGXCPU,
    signal.SIGXFSZ,
    signal.SIGILL,
}
SHORTAGES = {
    errno.ENOMEM,
    errno.EAGAIN,
    errno.EMFILE,
    errno.ENFILE,
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EROFS,
    errno.EIO,
    errno.ESTALE,
}


def is_told_by(message: str) -> bool:
    """Whether a message tells of a machine's failure. Format 1 stored those as errors.

    >>> is_told_by("while simulating: OSError: [Errno 28] No space left on device")
    True
    >>> is_told_by("FileNotFoundError: [Errno 2] No such file or directory: 'x'")
    False
    >>> [is_told_by(f"the process crashed with signal {number} (…)") for number in (24, 11)]
    [True, False]
    """
    message = message.removeprefix("while simulating: ")
    if found := re.match(r"the process crashed with signal (\d+)", message):
        return int(found[1]) in OUTSIDE_SIGNALS
    if found := re.match(r"\w+: \[Errno (\d+)\]", message):
        return int(found[1]) in SHORTAGES
    lacks = r"several workers in turn died|(ModuleNotFound|Import|_?(Array)?Memory)Error\b"
    return bool(re.match(lacks, message))
