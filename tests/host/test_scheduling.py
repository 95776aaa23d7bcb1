import os
import platform
import re
import subprocess
import sys

from pixelbridge.host.scheduling import SLICE_NS

PROGRAM = """
import os
from pixelbridge.host.scheduling import ask_for_short_slices
nice = os.nice(3)
ask_for_short_slices()
assert os.nice(0) == nice
if os.path.exists("/proc/self/sched"):
    print(open("/proc/self/sched").read())
"""


def test_the_slice_is_shortened_where_the_kernel_can_and_the_nice_value_stays():
    report = subprocess.run([sys.executable, "-c", PROGRAM], check=True, capture_output=True, text=True).stdout
    kernel = tuple(map(int, re.findall(r"\d+", platform.release())[:2]))
    if kernel >= (6, 12) and os.sched_getscheduler(0) == os.SCHED_OTHER and report:
        assert re.search(rf"se\.slice\s+:\s+{SLICE_NS}\n", report)
