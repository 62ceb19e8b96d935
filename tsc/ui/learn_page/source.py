"""The source of the published algorithm, as it runs."""

import inspect
import re
from textwrap import dedent

from tsc.core.pipeline import published

SOURCE = inspect.getsource(published)
#: Its lines by step. A numbered comment starts each.
STEP_LINES = {
    int(step["number"]): dedent(step[0]).rstrip()
    for step in re.finditer(r"^ +# (?P<number>\d+)\. .*?(?=^ +# \d+\. |\Z)", SOURCE, re.MULTILINE | re.DOTALL)
}
