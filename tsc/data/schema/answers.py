"""Answers to a survey: the order of those in words, and the numbers that stand for no answer."""

import re
from collections.abc import Sequence

import numpy as np

from tsc.core.types import Floats
from tsc.data.schema.numerals import MISSING_WORDS

_STRONG = ("(?:extremely|completely|totally|definitely)", "(?:strongly|very|highly)", "mostly")
_WEAK = ("(?:moderately|fairly|quite)", "(?:somewhat|rather|tend to|partly)", "(?:slightly|a little)")
_MIDDLE = "neutral|neither.*|undecided|unsure|not sure|indifferent|average|fair|ok|okay"
_POLES = (
    *(("disagree", "agree"), ("(?:dis|un)satisfied", "satisfied"), ("(?:difficult|hard)", "easy")),
    *(("(?:bad|poor)", "good"), ("negative", "positive"), ("oppose", "(?:support|favou?r)"), ("dislike", "like")),
    *((f"un{word}", word) for word in ("likely", "important", "happy", "comfortable", "interested", "familiar")),
)
_DEGREES = ("not at all", "not (?:very|so|too)|not", *reversed(_WEAK), "", *reversed(_STRONG))


def _two_sided(low: str, high: str) -> list[str]:
    grades = [*(f"{each} " for each in _STRONG), "", *(f"{each} " for each in _WEAK)]
    return [*(each + low for each in grades), _MIDDLE, *(each + high for each in reversed(grades))]


#: Each scale has a pattern for each of its steps, from the lowest up.
_SCALES = [
    *(_two_sided(*poles) for poles in _POLES),
    *(
        scale.split("<")
        for scale in (
            "never<almost never|very rarely<rarely|seldom<occasionally<sometimes<about half the time|regularly"
            "<often|frequently<very often|very frequently<usually|most of the time<almost always<always",
            "never<yearly|once a year<rarely|less often<monthly|once a month<(?:a few|several) times a month"
            "<weekly|once a week<(?:a few|several) times a week<daily|every day|once a day<several times a day",
            "terrible|awful<very (?:poor|bad)<poor|bad<below average<fair<average|neutral|ok|okay|acceptable"
            "<above average<good<very good<great<excellent<outstanding",
            "none|no<very low<low<med|medium|moderate|mid|middle|normal|average<high<very high|vhigh<critical|extreme",
            "none|absent<minimal<mild<moderate<severe<very severe",
            "not at all|none<a little|a little bit<some<a moderate amount<quite a bit<a lot<a great deal|very much",
            "much worse<worse<(?:somewhat|slightly) worse<(?:about )?the same<(?:somewhat|slightly) better<better"
            "<much better",
            "definitely not<probably not<maybe|might or might not|possibly<probably(?: yes)?<definitely(?: yes)?",
            "xs|very small<small<med|medium<large|big<xl|very large|extra large",
            "beginner|novice<intermediate<advanced<expert",
        )
    ),
]
_NO_ANSWER = re.compile(r"(i )?(don.?t|do not) know|not applicable|prefer not to .*|no (answer|opinion)|refused")
#: "1 - Never", or a range such as "18-24", "under 18" or "65+".
_NUMBERED = re.compile(r"([0-9]{1,2}) ?[-=.:)] ?[a-z].*")
_RANGE = re.compile(
    r"(?P<below>(?:<|under|less than|up to) ?)?(?P<above>(?:>|over|more than) ?)?[$€£]?(?P<start>[0-9][0-9,]*)k?"
    r"(?(below)|(?(above)|(?: ?(?:-|–|to) ?[$€£]?[0-9][0-9,]*k?|\+| (?:or|and) (?:more|older|over|above))))(?: [a-z]+)?"
)
MOST_ANSWERS = 15
#: What questionnaires and instruments write for a value that they do not have.
MISSING_CODES = (-99999, -9999, -999, -99, -98, -97, -88, -77, -9, -8, 97, 98, 99, 998, 999, 9998, 9999, 99999)


def in_order(levels: Sequence[str]) -> tuple[str, ...]:
    """The answers from the lowest up, without such as "don't know". Empty unless all lie on one scale."""
    answers = [each for each in levels if not is_no_answer(each)] if len(levels) <= MOST_ANSWERS else []
    answers = list({each.strip().casefold(): each for each in reversed(answers)}.values())
    steps = steps_of(answers)
    return () if steps is None or len(set(steps)) < 3 else tuple(answers[at] for at in np.argsort(steps, kind="stable"))


def is_no_answer(text: str) -> bool:
    text = text.strip().lower()
    return (text in MISSING_WORDS and text != "none") or _NO_ANSWER.fullmatch(text) is not None


def steps_of(answers: Sequence[str]) -> list[float] | None:
    """A number for each answer that puts them in order, if one scale has them all."""
    texts = [" ".join(each.lower().replace("_", " ").split()) for each in answers]
    # "Slightly useful" and "very useful" can end in any word.
    last = re.escape(texts[0].rpartition(" ")[2]) if texts else ""
    one_sided = [f"(?:{degree})(?: {last})?" if degree else last for degree in _DEGREES]
    for scale in (*_SCALES, one_sided):
        steps: list[float] = []
        for text in texts:
            if (step := next((at for at, each in enumerate(scale) if re.fullmatch(each, text)), None)) is None:
                break
            steps.append(step)
        else:
            return steps
    if all(numbered := [_NUMBERED.fullmatch(text) for text in texts]):
        return [float(each[1]) for each in numbered if each]
    if all(ranges := [_RANGE.fullmatch(text) for text in texts]):
        return [float(each["start"].replace(",", "")) - 0.5 * bool(each["below"]) for each in ranges if each]
    return None


def missing_codes(values: Floats, seen: Sequence[float] = ()) -> tuple[float, ...]:
    """Those of the usual codes that lie far outside a column's other values. `seen` are those of other columns."""
    is_code = np.isin(values, MISSING_CODES)
    rest = values[~is_code & np.isfinite(values)]
    if len(rest) < 10:
        return ()
    low, high = rest.min(), rest.max()
    is_scale = low >= 0 and high <= 11 and (rest % 1 == 0).all()

    def is_apart(code: float, count: int) -> bool:
        recurs = count > 1 or code in seen
        if code > 0:
            return recurs and (is_scale or code > max(5 * high, 100))
        if code > -10:
            return recurs and is_scale
        return (low >= 0 and recurs) or low - code > 2 * (high - low)

    codes, counts = np.unique(values[is_code], return_counts=True)
    return tuple(code for code, count in zip(codes.tolist(), counts, strict=True) if is_apart(code, count))
