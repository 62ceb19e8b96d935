"""True labels: classes count from 0, −1 is an outlier, and a point whose label is blank is not scored."""

from tsc.core.types import Bools, Ints

#: The label of such a point, as R writes a missing integer. −2 could be a class in labels that a caller brings.
UNLABELLED = -(2**31)


def labelled(truth: Ints) -> Bools:
    return truth != UNLABELLED
