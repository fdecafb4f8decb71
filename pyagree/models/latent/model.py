"""The latent class model, restricted or not."""

import dataclasses
import math
from typing import Any, get_args

import numpy as np
import pandas as pd

from pyagree.core.analysis import analysis
from pyagree.core.calibration import replaced
from pyagree.core.checks import Floats, Ints, as_counts, check_choice, check_count, listed
from pyagree.core.inference import chi2_pvalue, standard_errors, z_test
from pyagree.core.notes import caution, information
from pyagree.core.parallel import Workers, streams
from pyagree.core.result import Result, result
from pyagree.data.subsets import per_subject
from pyagree.errors import PyagreeError
from pyagree.models.latent import information as info
from pyagree.models.latent.em import IMPOSSIBLE, Likelihood
from pyagree.models.latent.goodness import (
    HOW_TESTED,
    fit_pvalue,
    goodness,
    relative_entropy,
    table_df,
)
from pyagree.models.latent.items import Items, Patterns, read_items
from pyagree.models.latent.restrictions import read_restrictions
from pyagree.models.latent.search import MOST_STEPS, Search, reordered, search, stable_order

SOURCE = "Goodman (1974); Clogg (1977); Dayton and Macready (1988)"


@result
class Prediction(Result):
    """`posterior` is subjects x classes, and `predicted` each subject's likeliest class.

    A subject whose responses are impossible under the model has NaN and -1.
    """

    posterior: Floats
    predicted: Ints

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.posterior).add_prefix("class ").assign(predicted=self.predicted)


@result
class LatentClasses(Result):
    """A fitted latent class model. Classes are numbered from 0.

    `probs` has, for each item, classes x categories. `posterior` and `predicted` follow the rows
    of the data, with NaN and -1 for a subject left out. `coef` has the logits of class
    membership against class 0. `rank` is that of the Jacobian; the model is `identified` if it
    equals `n_params`. `best_starts` of the `starts` came within 0.001 of the best `loglik`.
    `boundary` lists the (class, item, category) estimated as 0. `large_sample_pvalue` is the
    chi-squared tail of `g2`, and is `pvalue` unless the table is sparse or `boundary` has entries.
    """

    n_classes: int
    loglik: float
    n_params: int
    aic: float
    bic: float
    adjusted_bic: float
    g2: float
    x2: float
    df: float
    pvalue: float
    large_sample_pvalue: float
    entropy: float
    shares: Floats
    shares_se: Floats
    probs: list[Floats]
    probs_se: list[Floats]
    coef: pd.DataFrame | None
    posterior: Floats
    predicted: Ints
    rank: int | None
    identified: bool | None
    boundary: list[tuple[Any, ...]]
    converged: bool
    iterations: int
    starts: int
    best_starts: int
    start_logliks: Floats
    seed: int | None
    items: list[Any]
    categories: list[tuple[Any, ...]]
    dropped: float
    _items: Items
    _likelihood: Likelihood
    _params: Floats

    @analysis(SOURCE, "pa.latent_class")
    def predict(self, data: Any, covariates: Any = None) -> Prediction:
        """The class probabilities of new subjects. Any of their responses may be missing."""
        codes, subjects = self._items.code(data)
        model = self._items.covariates
        if (model is None) != (covariates is None):
            raise PyagreeError("Give covariates if, and only if, the model was fitted with them.")
        x = None if model is None else model.matrix(per_subject(covariates, subjects, "covariate"))
        posterior = posterior_of(self._likelihood, self._params, codes, x)
        impossible = int(np.isnan(posterior[:, 0]).sum())
        return Prediction(
            method="Predicted latent classes",
            posterior=posterior,
            predicted=likeliest(posterior),
            n=len(codes),
            notes=(
                caution(
                    "impossible-responses",
                    f"The responses of {impossible} subjects are impossible under the model.",
                ),
            )
            * bool(impossible),
        )

    def to_frame(self) -> pd.DataFrame:
        """Each class's share, and then its probability of each category of each item."""
        rows = [
            ("share", ""),
            *((i, c) for i, own in zip(self.items, self.categories, strict=True) for c in own),
        ]
        index = pd.MultiIndex.from_tuples(rows, names=["item", "category"])
        estimates, errors = (
            np.hstack([self.shares[:, None], *self.probs]),
            np.hstack([self.shares_se[:, None], *self.probs_se]),
        )
        columns = {f"class {c}": estimates[c] for c in range(self.n_classes)}
        return pd.DataFrame(columns | {f"se {c}": errors[c] for c in range(self.n_classes)}, index)

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Shares and probabilities": self.to_frame().dropna(axis=1, how="all")}
        return tables if self.coef is None else tables | {"Logits of class membership": self.coef}


@analysis(SOURCE, fit=True)
def latent_class(
    data: Any,
    n_classes: int,
    starts: int = 10,
    seed: int | None = None,
    se: bool = True,
    *,
    covariates: Any = None,
    weights: Any = None,
    missing: Any = (),
    fixed: Any = None,
    equal: Any = None,
    start: Any = None,
    information: info.Kind = "empirical",
    max_iterations: int = MOST_STEPS,
    workers: Workers = 1,
) -> LatentClasses:
    """Fit P(responses) = sum over classes of share x product over items of P(response | class).

    `data` is subjects x items under any labels, or Ratings, or a Table. Missing responses are
    taken as missing at random. `weights` are frequencies; rescale survey weights w to
    w * w.sum() / (w**2).sum(). `covariates`, one row per subject, predict
    class membership by a multinomial logit.

    Restrictions name a place: a class for its share, (class, item) for that item's
    probabilities, or (class, item, category). `fixed` maps places to values, and `equal` lists
    groups of places. `start`, in the form of `probs`, replaces the first of the random `starts`.
    Classes come by falling share, unless restrictions or `start` give them an order.

    Standard errors use the outer product of the scores, as poLCA does, or with
    information="observed" the Hessian.

    >>> import numpy as np, pyagree as pa
    >>> values = [42, 23, 6, 25, 6, 24, 7, 38, 1, 4, 1, 6, 2, 9, 2, 20]  # Stouffer and Toby (1951)
    >>> fit = pa.latent_class(pa.Table(np.reshape(values, (2, 2, 2, 2))), 2, seed=1)
    >>> round(fit.g2, 2), fit.df, fit.shares.round(3).tolist()
    (2.72, 6, [0.721, 0.279])
    """
    check_choice("information", information, get_args(info.Kind))
    items = read_items(data, covariates, weights, missing)
    classes = check_count("n_classes", n_classes)
    likelihood = Likelihood(items.patterns, read_restrictions(items, classes, fixed, equal))
    points = [
        likelihood.random_start(stream) for stream in streams(seed, check_count("starts", starts))
    ]
    if start is not None:
        # A start of exactly 0 would act as a restriction that nothing counts.
        points[0] = likelihood.start(read_start(start, items, classes) + 1e-12)
    found = search(likelihood, points, workers, check_count("max_iterations", max_iterations))
    params = found.best.params
    if not (fixed or equal) and start is None:
        params = reordered(likelihood, params, stable_order(likelihood, params))
    return summarise(items, likelihood, params, found, seed, information if se else None)


def read_start(start: Any, items: Items, classes: int) -> Floats:
    blocks = list(start.values() if hasattr(start, "values") and callable(start.values) else start)
    shapes = [(classes, len(scale)) for scale in items.scales]
    if [np.shape(block) for block in blocks] != shapes:
        raise PyagreeError(
            f"The start needs one matrix for each item, with shapes {listed(shapes)}."
        )
    checked = [as_counts(block, "Starting probabilities") for block in blocks]
    if not all(np.allclose(block.sum(axis=1), 1, rtol=0, atol=1e-6) for block in checked):
        raise PyagreeError("Each row of the starting probabilities must sum to 1.")
    return np.hstack(checked)


def posterior_of(likelihood: Likelihood, params: Floats, codes: Ints, x: Floats | None) -> Floats:
    patterns = Patterns(codes, np.ones(len(codes)), likelihood.patterns.sizes, x)
    logs, posterior = dataclasses.replace(likelihood, patterns=patterns).expect(params)
    never_given = likelihood.unpack(params)[0].max(axis=0) < 1e-90
    impossible = (logs < IMPOSSIBLE / 2) | (patterns.chosen @ never_given.astype(float) > 0)
    return np.where(impossible, np.nan, posterior).T


def likeliest(posterior: Floats) -> Ints:
    return np.where(np.isnan(posterior[:, 0]), -1, posterior.argmax(axis=1))


def summarise(
    items: Items,
    likelihood: Likelihood,
    params: Floats,
    found: Search,
    seed: int | None,
    kind: info.Kind | None,
) -> LatentClasses:
    """The result at `params`, with standard errors from information of this `kind`, if any."""
    patterns, classes, n_params = items.patterns, likelihood.classes, likelihood.n_params
    probs, _, slopes = likelihood.unpack(params)
    loglik, posterior = found.best.loglik, likelihood.expect(params)[1]
    small = n_params <= info.MOST_PARAMS
    rank = info.jacobian_rank(likelihood, params) if small else None
    errors = (
        info.standard_errors_of(likelihood, params, kind) if kind and rank == n_params else None
    )
    unknown = info.Errors(
        probs * np.nan, np.full(classes, np.nan), np.full((slopes.size,) * 2, np.nan)
    )
    probs_se, shares_se, slopes_cov = errors or unknown
    fit = goodness(likelihood, params)
    df = table_df(patterns.sizes) - (n_params if rank is None else rank)
    whole_table = patterns.x is None and patterns.codes.min() >= 0
    places = [
        (name, label)
        for name, s in zip(items.names, items.scales, strict=True)
        for label in s.categories
    ]
    at_zero = info.on_boundary(likelihood, params)
    boundary = [
        (int(c), *places[i]) for c, i in np.argwhere(at_zero[:-classes].reshape(probs.shape))
    ]
    checks = {
        caution(
            "not-converged", "The fit did not converge; raise max_iterations."
        ): not found.best.converged,
        caution(
            "local-maximum",
            "Only one start reached the best fit, so a better one may exist. Use more starts.",
        ): (found.hits == 1 < len(found.logliks)),
        caution(
            "not-identified",
            f"Not identified: {n_params} parameters, but a Jacobian of rank {rank}. Other "
            "estimates fit as well, there are no standard errors, and df uses the rank.",
        ): rank not in (None, n_params),
        caution(
            "no-se",
            f"With over {info.MOST_PARAMS:,} parameters, identification and standard errors are "
            "not computed.",
        ): not small,
        caution("no-se", "The information is singular, so there are no standard errors."): (
            kind and rank == n_params and errors is None
        ),
        caution(
            "boundary",
            f"Estimated as 0: (class, item, category) {listed(boundary, 6)}. Such boundary values "
            "count as parameters, have no standard error, and make the p-value rough.",
        ): boundary,
        caution("empty-class", "A class is empty. Use fewer classes."): at_zero[-classes:].any(),
        information(
            "no-test", "g2 and x2 use complete responses and mean shares: no p-value."
        ): not whole_table,
        caution(
            "sparse-table", "The table has more cells than subjects, so the p-value is unreliable."
        ): whole_table and df > items.n,
    }
    pvalue = large_sample = math.nan
    if whole_table:
        pvalue, large_sample = fit_pvalue(likelihood, params, fit, df), chi2_pvalue(fit.g2, df)
    notes = [note for note, applies in checks.items() if applies]
    by_subject = items.by_subject(posterior.T)
    return LatentClasses(
        method="Latent class analysis",
        n_classes=classes,
        loglik=loglik,
        n_params=n_params,
        aic=-2 * loglik + 2 * n_params,
        bic=-2 * loglik + n_params * math.log(items.n),
        adjusted_bic=-2 * loglik + n_params * math.log((items.n + 2) / 24),
        g2=fit.g2,
        x2=fit.x2,
        df=df,
        pvalue=pvalue,
        large_sample_pvalue=large_sample,
        entropy=relative_entropy(posterior, patterns.counts),
        shares=likelihood.shares(params),
        shares_se=shares_se,
        probs=np.split(probs, patterns.starts[1:-1], axis=1),
        probs_se=np.split(probs_se, patterns.starts[1:-1], axis=1),
        coef=_coefficients(items, slopes, slopes_cov),
        posterior=by_subject,
        predicted=np.append(posterior.argmax(axis=0), -1)[items.pattern],
        rank=rank,
        identified=None if rank is None else rank == n_params,
        boundary=boundary,
        converged=found.best.converged,
        iterations=found.best.steps,
        starts=len(found.logliks),
        best_starts=found.hits,
        start_logliks=found.logliks,
        seed=seed,
        items=list(items.names),
        categories=[scale.categories for scale in items.scales],
        n=items.n,
        dropped=items.dropped,
        notes=(*items.notes, *replaced(pvalue, large_sample, HOW_TESTED), *notes),
        _items=items,
        _likelihood=likelihood,
        _params=params,
    )


def _coefficients(items: Items, slopes: Floats, cov: Floats) -> pd.DataFrame | None:
    if items.covariates is None:
        return None
    rows = [range(1, len(slopes) + 1), items.covariates.names]
    estimate, se = slopes.ravel(), standard_errors(cov)
    z, pvalue = z_test(estimate, se)
    columns = {"estimate": estimate, "se": se, "z": z, "pvalue": pvalue}
    return pd.DataFrame(columns, pd.MultiIndex.from_product(rows, names=["class", "term"]))
