"""The whole analysis of a study's ratings, as sections of estimates and findings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations, product
from typing import Any

import pandas as pd

from pyagree.coefficients.multirater import fleiss_kappa
from pyagree.coefficients.observers import disagreement_bands
from pyagree.core.checks import listed
from pyagree.core.notes import caution, having, information, without
from pyagree.data.intake import as_ratings
from pyagree.data.labels import label_text
from pyagree.data.ratings import Ratings
from pyagree.data.table import Table
from pyagree.errors import PyagreeError
from pyagree.models.latent.accuracy import rater_accuracy
from pyagree.models.repeated.agreement import repeated_agreement
from pyagree.models.wls.kappas import compare_kappas
from pyagree.report import plots
from pyagree.report.choice import Choice, Level, Statistic, choose
from pyagree.report.findings import findings

_COLUMNS = ["estimate", "se", "ci_lower", "ci_upper"]
_MOST_RATERS_IN_PAIRS = 12
_MOST_RATERS_LISTED = 50
_MOST_CATEGORIES_DRAWN = 30
_MOST_CATEGORIES_MODELLED = 6


@dataclass
class Section:
    """`figures` holds, by caption, functions that draw them, since only the HTML report does."""

    title: str
    facts: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: dict[str, Callable[[], Any]] = field(default_factory=dict)
    refusals: list[PyagreeError] = field(default_factory=list)

    def attempt(self, name: str, statistic: Statistic, data: Any) -> Any:
        """A statistic that these data do not allow is a note, not the end of the report."""
        try:
            found = statistic(data)
        except PyagreeError as error:
            self.notes.append(caution("refused", f"{name} is not given: {error}"))
            self.refusals.append(error)
            return None
        inherited = getattr(data, "notes", ())
        self.notes += [
            note for note in found.notes if note not in inherited and note not in self.notes
        ]
        return found

    def tabulate(self, caption: str, results: Mapping[str, Any]) -> None:
        rows = {
            name: [x.estimate, x.se, *x.ci, x.n] for name, x in results.items() if x is not None
        }
        if rows:
            self.tables[caption] = pd.DataFrame(list(rows.values()), list(rows), [*_COLUMNS, "n"])


def analyse(data: Any, level: Level | None, confidence: float) -> list[Section]:
    """`data` is what `read` returns."""
    groups = data if isinstance(data, Mapping) else {None: data}
    notes = [note for item in groups.values() for note in item.notes]
    sections = [Section("What was read", facts=list(dict.fromkeys(notes)))]
    main: dict[str, Any] = {}
    for name, item in groups.items():
        name = ", ".join(map(str, name)) if isinstance(name, tuple) else name
        ratings, prefix = as_ratings(item, occasions=True), "" if name is None else f"{name}: "
        # Repeated trials are analysed together. So are the occasions of a single rater.
        pooled = bool(ratings.occasions) and (ratings.repeats or len(ratings.raters) == 1)
        sample = ratings.occasions_as_raters() if pooled else ratings
        choice = choose(sample, level)
        design = sections[0] if name is None else Section(f"{prefix}design")
        design.facts.append(_design(ratings))
        design.reasons = choice.reasons
        sections += [design] * (name is not None)
        for occasion in sample.occasions or [None]:
            title = "agreement" if occasion is None else f"agreement at occasion {occasion}"
            if pooled:
                title += " within the rater" if len(ratings.raters) == 1 else " over all trials"
            section = _titled(prefix, title)
            part = sample if occasion is None else sample.select(occasion=occasion)
            main[f"{name}" if occasion is None else f"{prefix}{occasion}"] = _one_sample(
                section, part, choice, confidence
            )
            sections.append(section)
        if len(sample.occasions or ()) > 1 and choice.level in ("nominal", "ordinal"):
            sections.append(
                _over_occasions(Section(f"{prefix}Over occasions"), ratings, confidence)
            )
        if pooled and len(ratings.raters) > 1:
            section = _titled(prefix, "agreement within each rater")
            sections.append(_within_raters(section, ratings, choice.level, confidence))
        if ratings.reference is not None and ratings.raters:
            section = _titled(prefix, "agreement with the reference")
            sections.append(_against_reference(section, ratings, choice, confidence))
    if not any(main.values()):
        raise next(error for section in sections for error in section.refusals)
    return [*sections, _side_by_side(groups, main, confidence)] if len(main) > 1 else sections


def _titled(prefix: str, title: str) -> Section:
    return Section(prefix + title if prefix else title[0].upper() + title[1:])


def _each(section: Section, caption: str, statistic: Statistic, samples: Mapping[str, Any]) -> None:
    """A table of one statistic on several parts of the ratings."""
    quiet = Section("")
    section.tabulate(caption, {x: quiet.attempt(x, statistic, part) for x, part in samples.items()})
    section.notes += having(quiet.notes, "refused", "undefined")


def _listed_raters(section: Section, ratings: Ratings) -> tuple[Any, ...]:
    if len(ratings.raters) > _MOST_RATERS_LISTED:
        text = f"The first {_MOST_RATERS_LISTED} of {len(ratings.raters):,} raters are listed."
        section.notes.append(information("raters-not-listed", text))
    return ratings.raters[:_MOST_RATERS_LISTED]


def _within_raters(section: Section, ratings: Ratings, level: Level, confidence: float) -> Section:
    raters = _listed_raters(section, ratings)
    samples = {str(rater): ratings.select([rater]).occasions_as_raters() for rater in raters}
    name, statistic = next(iter(choose(next(iter(samples.values())), level).overall.items()))
    _each(
        section, f"Each rater's trials ({name})", partial(statistic, confidence=confidence), samples
    )
    return section


def _against_reference(
    section: Section, ratings: Ratings, choice: Choice, confidence: float
) -> Section:
    assert ratings.reference is not None
    reference, samples = ratings.reference.name, {}
    try:
        together = ratings.select([reference, *_listed_raters(section, ratings)])
    except PyagreeError as error:
        section.notes.append(caution("refused", f"The reference is not compared: {error}"))
        return section
    for rater, occasion in product(together.raters[1:], ratings.occasions or [None]):
        name = str(rater) if occasion is None else f"{rater} at {occasion}"
        samples[name] = together.select([reference, rater], occasion=occasion)
    name, statistic = choice.of_pair[0], partial(choice.of_pair[1], confidence=confidence)
    _each(section, f"Each rater against {reference!r} ({name})", statistic, samples)
    return section


def _design(ratings: Ratings) -> str:
    raters = (
        f"{len(ratings.raters):,} raters ({listed(ratings.raters)})"
        if ratings.raters
        else "raters not identified"
    )
    kind = "trials" if ratings.repeats else "occasions"
    occasions = (
        f", {len(ratings.occasions)} {kind} ({listed(ratings.occasions)})"
        if ratings.occasions
        else ""
    )
    shown = (x if isinstance(x, int | float | str) else label_text(x) for x in ratings.categories)
    values = f"{len(ratings.scale):,} values: {listed(shown, 12)}"
    return f"{ratings.n:,} subjects, {raters}{occasions}; {ratings.given:,} ratings on {values}."


def _one_sample(section: Section, ratings: Ratings, choice: Choice, confidence: float) -> Any:
    """Fill the section, and return the main statistic."""
    overall = {
        name: section.attempt(name, partial(f, confidence=confidence), ratings)
        for name, f in choice.overall.items()
    }
    section.tabulate("Overall", overall)
    if not section.tables:
        return None
    section.figures["Overall coefficients"] = partial(plots.forest, section.tables["Overall"])
    m, k = len(ratings.raters), len(ratings.scale)
    categorical = choice.level in ("nominal", "ordinal")
    if categorical and k > 2:
        fleiss = overall.get("Fleiss' kappa") or fleiss_kappa(ratings, confidence=confidence)
        section.tables["Each category against the rest (kappa with pooled margins)"] = (
            fleiss.by_category[_COLUMNS]
        )
    if 2 < m <= _MOST_RATERS_IN_PAIRS:
        name, statistic = choice.of_pair[0], partial(choice.of_pair[1], confidence=confidence)
        pairs = {f"{a} and {b}": ratings.select([a, b]) for a, b in combinations(ratings.raters, 2)}
        _each(section, f"Each pair of raters ({name})", statistic, pairs)
    elif m > 2:
        section.notes.append(
            information(
                "pairs-not-listed",
                f"Pairs are listed for up to {_MOST_RATERS_IN_PAIRS} raters. Choose some with "
                "--raters.",
            )
        )
    section.findings = findings(
        ratings, choice, {name: x for name, x in overall.items() if x is not None}
    )
    if categorical and m == 2 and k <= _MOST_CATEGORIES_DRAWN:
        section.figures["Table of counts"] = partial(plots.heatmap, ratings)
        section.figures[
            "Agreement chart: dark squares are agreements, within each category's margins"
        ] = partial(plots.bangdiwala, ratings)
    if categorical and 2 < m <= _MOST_RATERS_IN_PAIRS and 2 <= k <= _MOST_CATEGORIES_MODELLED:
        section.figures[
            "Latent classes, one for each category, assuming that raters err independently"
        ] = partial(_profiles, ratings)
    return next(iter(overall.values()))


def _profiles(ratings: Ratings) -> Any:
    positive = ratings.categories[-1] if len(ratings.scale) == 2 else None
    return plots.profiles(rater_accuracy(ratings, positive, starts=3, seed=1).fit)


def _over_occasions(section: Section, ratings: Ratings, confidence: float) -> Section:
    fit = section.attempt("The model", partial(repeated_agreement, confidence=confidence), ratings)
    if fit is not None:
        table = fit.to_frame()[[*_COLUMNS, "n"]].rename(index=str)
        mean = pd.DataFrame(
            [[fit.mean_agreement, fit.mean_se, *fit.mean_ci, fit.n]], ["mean"], table.columns
        )
        section.tables[f"Agreement under {fit.model}"] = pd.concat([table, mean])
        section.findings += _verdict("Agreement", "occasions", fit.equal_agreement.pvalue)
        section.notes = list(without(section.notes, "additive-test"))
        section.figures["Agreement over occasions"] = partial(plots.occasions, fit)
    if len(ratings.raters) == len(ratings.scale) == 2:
        positive = ratings.categories[-1]
        section.figures[f"Disagreement about {positive!r}"] = lambda: plots.bands(
            disagreement_bands(ratings, positive)
        )
    return section


def _verdict(what: str, between: str, pvalue: float) -> list[str]:
    if math.isnan(pvalue):
        return []
    return [
        f"{what} {'differs' if pvalue < 0.05 else 'shows no clear difference'} between {between} "
        f"(p = {pvalue:.2g})."
    ]


def _side_by_side(
    groups: Mapping[Any, Ratings | Table], main: Mapping[str, Any], confidence: float
) -> Section:
    section = Section("Side by side")
    methods = dict.fromkeys(x.method for x in main.values() if x is not None)
    named_rows = {f"{name} ({x.method})": x for name, x in main.items() if x is not None}
    section.tabulate("; ".join(methods), named_rows if len(methods) > 1 else main)
    section.figures["The main coefficient"] = partial(
        plots.forest, next(iter(section.tables.values()))
    )
    each = [as_ratings(item, occasions=True) for item in groups.values()]
    if list(methods) == ["Cohen's kappa"] and len(each) == len(main) > 1:
        # Groups of different subjects are independent, and variables on the same subjects are not.
        named = [x.subjects for x in each if not isinstance(x.subjects, pd.RangeIndex)]
        if len(named) < len(each) or named[0].append(named[1:]).has_duplicates:
            section.notes.append(
                information(
                    "no-test", "The kappas are not compared, since the groups may share subjects."
                )
            )
        elif found := section.attempt(
            "The comparison", partial(compare_kappas, confidence=confidence), dict(groups)
        ):
            section.findings += _verdict("Kappa", "groups", found.pvalue)
        section.notes = [note for note in section.notes if not any(note in x.notes for x in each)]
    return section
