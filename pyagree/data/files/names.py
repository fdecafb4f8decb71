"""What a column's name says about its role."""

import re
from collections import Counter

_WORDS = {
    "subject": "id subject subj patient pat participant case item unit sample specimen record "
    "respondent student pupil examinee person child image essay document doc task interval name "
    "no nr num number row index obs key pid sid usubjid subjid mrn uuid",
    "rater": "rater observer judge coder annotator reader reviewer assessor grader examiner "
    "worker scorer marker evaluator clinician pathologist radiologist doctor expert",
    "value": "value rating score label category code response grade diagnosis class classification "
    "answer result judgment judgement annotation decision measurement severity",
    "occasion": "occasion time timepoint visit session wave round week day month "
    "period trial phase",
    "frequency": "freq frequency count counts n",
    "weight": "weight weights wt",
    "other": "site centre center clinic hospital group arm treatment sex gender age date "
    "year country comment comments note notes "
    "remark remarks text description batch variable behaviour behavior "
    "timestamp consensus majority agree agreement match difference diff total sum mean average",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_SUFFIXES = {"id", "no", "nr", "num", "number", "name", "code"}

OCCASION_LABEL = re.compile(
    r"(t|v|time|visit|wave|week|day|session|round|occasion) ?\d+"
    r"|pre|post|baseline|follow ?up|test|retest"
)


def words_of(name: str) -> list[str]:
    """PatientID, patient_id and "Patient ID" all give patient, id."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def role_of(name: str) -> str | None:
    words = words_of(name)
    if not words or words[0] == "unnamed":
        return "subject"
    joined = "".join(words)
    if joined in _ROLES:
        return _ROLES[joined]
    if words[-1] in _SUFFIXES or (joined.endswith("id") and joined[:-2] in _ROLES):
        role = _ROLES.get("".join(words[:-1]) or joined[:-2])
        return role or ("subject" if words[-1] in ("id", "no", "nr", "number") else None)
    return None


def names_a_rater(name: str) -> bool:
    """Such as "Rater 1", "coder_B" or "R2"."""
    words = words_of(name)
    return len(words) > 1 and (
        words[0] == "r" or any(_ROLES.get(word.rstrip("s")) == "rater" for word in words)
    )


def family(names: list[str]) -> list[str]:
    """The most names, if two or more, that share a first or last word or all but a letter."""
    stems = Counter(stem for name in names for stem in _stems(name))
    stem, size = stems.most_common(1)[0] if stems else ("", 0)
    return [name for name in names if stem in _stems(name)] if size > 1 else []


def _stems(name: str) -> list[str]:
    words = words_of(name)
    if len(words) < 2:
        return [f"{name[:-1].casefold()}?"]
    return [f"{words[0]}*", *[f"*{words[-1]}"] * (not words[-1].isdigit())]


def crossing(names: list[str]) -> list[tuple[str, str]] | None:
    """Each name as two parts, if the names pair all of two sets, as A_pre ... B_post."""
    for pattern in (r"(.+)[ _.-]+(.+)", r"(.+?)[ _.-]+(.+)"):
        found = [re.fullmatch(pattern, name) for name in names]
        parts = [(x[1], x[2]) for x in found if x]
        left, right = {a for a, _ in parts}, {b for _, b in parts}
        if (
            len(set(parts)) == len(names) == len(left) * len(right)
            and min(len(left), len(right)) > 1
        ):
            return parts
    return None
