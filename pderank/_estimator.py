"""`PDERanker`: the approximate ranker as a scikit-learn transformer."""

import os
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from pderank._approximate import Model, Sample, Settings
from pderank._approximate.model_file import read_model, write_model
from pderank._objectives import Objectives, check_objectives


class PDERanker(TransformerMixin, BaseEstimator):
    """Learn where the Pareto fronts of some rows lie, then rank any rows against them.

    The method and its guarantees are those of `approximate_rank`.

    Parameters
    ----------
    maximize : bool, one bool a column, or column names
        The objectives to maximise. The others are minimised.
    nan_policy : "raise" or "last"
        With "last", rows that lack a value are left out of the fit and rank behind all others.
    grid_size : "auto", int, or one int a column
        Cells on each axis. A tied column with fewer distinct values gets one cell for each.
    bandwidth : "auto" or float
        Standard deviation of the Gaussian kernel, in cells. "auto" is under one; 0 for tied data.
    order : int
        Order of the finite differences, for data without ties.
    filtered : bool
        Fall back to the monotone first-order scheme wherever the two disagree.
    max_samples : "auto" or int
        The most distinct rows that the fit keeps. "auto" is 2**20.
    n_jobs : int or None
        Threads; -1 is every core. The result does not depend on it.
    random_state : int, generator or None
        Seeds the choice of rows.

    Attributes
    ----------
    scheme_ : str
        "filtered", "unfiltered" or "monotone" for the paper's schemes, or "ties".
    grid_size_ : tuple of int
        Cells on each axis.
    grid_ : list of arrays
        The value at each node of each axis, in the column's own units, best first.
    density_ : array
        Density of the distinct rows over the columns' quantiles, where independent columns give 1.
        It stands at the nodes, or in the cells if `scheme_` is "ties".
    surface_ : array
        The rank at each node.
    bandwidth_, high_order_fraction_ : float
        The kernel's width, and the share of nodes that took differences of the given `order`.
    n_fronts_ : int
        About how many fronts the fitted rows form.
    n_samples_seen_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> from pderank import synthetic
    >>> ranker = PDERanker().fit(synthetic.cloud("uniform", 10_000))
    >>> best, middling = ranker.transform([[0.0, 0.0], [0.5, 0.5]])[:, 0]
    >>> print(best, 85 < middling < 100, ranker.scheme_)
    0.0 True filtered
    """

    def __init__(
        self,
        *,
        maximize: Any = False,
        nan_policy: str = "raise",
        grid_size: str | int | Sequence[int] = "auto",
        bandwidth: str | float = "auto",
        order: int = 2,
        filtered: bool = True,
        max_samples: str | int = "auto",
        n_jobs: int | None = -1,
        random_state: Any = 0,
    ) -> None:
        self.maximize = maximize
        self.nan_policy = nan_policy
        self.grid_size = grid_size
        self.bandwidth = bandwidth
        self.order = order
        self.filtered = filtered
        self.max_samples = max_samples
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the rows of `X`, forgetting any earlier fit. `y` is ignored."""
        settings = self._settings()
        return self._adopt(Sample.of(check_objectives(X, self.maximize, self.nan_policy), settings))

    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Add rows to the fit, in bounded memory. `y` is ignored.

        The result is that of one `fit` to all the chunks, in whatever order and range they come.
        """
        if self.__sklearn_is_fitted__():
            return self._adopt(self._model.sample.extended(self._check_against_fit(X)))
        objectives = check_objectives(X, self.maximize, self.nan_policy)
        sample = Sample.of(objectives, self._settings())
        return self._adopt(sample) if sample.n_rows else self

    def transform(self, X: Any) -> np.ndarray:
        """The rank that each row would have among the fitted rows, of shape (n_rows, 1)."""
        check_is_fitted(self)
        threads = Settings(n_jobs=self.n_jobs).threads
        return self._model.surface.rank(self._check_against_fit(X), threads)[:, None]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The name of the one output column, "pareto_rank"."""
        check_is_fitted(self)
        if input_features is not None:
            if not np.array_equal(
                input_features, getattr(self, "feature_names_in_", input_features)
            ):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise ValueError(
                    "input_features should have length equal to number of features "
                    f"({self.n_features_in_}), got {len(input_features)}"
                )
        return np.array(["pareto_rank"], object)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit to a versioned file without pickle, which `pderank apply` also reads.

        The file holds the sampled rows' objectives, so that `partial_fit` can go on after `load`.
        """
        check_is_fitted(self)
        write_model(replace(self._model, nan_policy=self.nan_policy), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a file written by `save` or by `pderank fit`."""
        model = read_model(path)
        maximize = list(model.maximize) if any(model.maximize) else False
        ranker = cls(maximize=maximize, nan_policy=model.nan_policy, **asdict(model.settings))
        return ranker._show(model)

    @property
    def grid_(self) -> list[np.ndarray]:
        check_is_fitted(self)
        return self._model.node_values()

    @property
    def surface_(self) -> np.ndarray:
        check_is_fitted(self)
        return self._model.surface.nodes * self._model.surface.unit

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "last"
        # scikit-learn's own validation refuses NaN and infinity together. We refuse only NaN.
        tags.no_validation = self.nan_policy != "last"
        return tags

    def _settings(self) -> Settings:
        return Settings(**{field.name: getattr(self, field.name) for field in fields(Settings)})

    def _adopt(self, sample: Sample) -> Self:
        settings = replace(self._settings(), random_state=sample.settings.random_state)
        return self._show(Model.fit(sample, settings))

    def _show(self, model: Model) -> Self:
        self._model = model
        self.scheme_ = model.scheme
        self.grid_size_ = tuple(length - 1 for length in model.surface.nodes.shape)
        self.density_ = model.density
        self.bandwidth_ = model.bandwidth
        self.high_order_fraction_ = model.high_order_fraction
        self.n_fronts_ = model.n_fronts
        self.n_samples_seen_ = model.sample.n_rows
        self.n_features_in_ = len(model.maximize)
        self.__dict__.pop("feature_names_in_", None)
        if model.names is not None and all(isinstance(name, str) for name in model.names):
            self.feature_names_in_ = np.array(model.names, object)
        return self

    def _check_against_fit(self, X: Any) -> Objectives:
        objectives = check_objectives(X, False, self.nan_policy)
        given, fitted = objectives.names, self._model.names
        if hasattr(X, "columns") or given is None:  # scikit-learn knows the names only of frames.
            columns = X if hasattr(X, "columns") else np.empty((0, objectives.n_objectives))
            validate_data(self, columns, reset=False, skip_check_array=True)
        if given and fitted and list(map(str, given)) != list(map(str, fitted)):
            raise ValueError(f"X has the columns {list(given)}, but the fit had {list(fitted)}")
        if objectives.n_objectives != self.n_features_in_:
            raise ValueError(f"X must have the fit's {self.n_features_in_} objectives")
        self._model.sample.check_categories(objectives)
        return replace(objectives, maximize=self._model.maximize)
