"""Fitting the model without labels, by expectation-maximisation on a sample of histories."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from dagster_project.errors import UnavailableError
from dagster_project.methods.presence import observations as declared
from dagster_project.methods.presence.histories import Codes, Floats
from dagster_project.methods.presence.observed import Observed
from dagster_project.methods.presence.odds import starting_effects
from dagster_project.methods.presence.sample import Sample
from dagster_project.methods.presence.smoothing import Parameters, Posterior, smooth
from dagster_project.methods.presence.states import (
    ABROAD_1,
    ABSENT,
    BACK,
    CLASSES,
    EVERYONE,
    KEEPS_LIVELIHOOD,
    LEAVING,
    RESIDENT,
    RETURNING,
    STEADY,
    TWIN_BACK,
    WAYS,
    Observation,
)
from dagster_project.methods.presence.traces import Traces, levels
from dagster_project.settings.presence import PresenceSettings
from dagster_project.support.messages import Message

# What absentees live on is learnt mainly from those who are later deregistered, as SCB's regression learns from
# its control group. Learnt from all alike, the absent states slowly turn into some kind of resident.
_UNCONFIRMED_WEIGHT = 0.1
# The data says little about returning, however much there is, so its starting value weighs as much as the data.
_RETURNING_PRIOR = 1
_WAYS_PRIOR = 4  # in `presence.prior_years`
_MOMENTUM = 0.7  # of each step, carried into the next. It changes the speed, and not where the fit ends.
# With fewer years than this, less speaks against a wrong fit, so it keeps closer to its start and to the confirmed.
_AMPLE_YEARS = 12
_WINDOW = 7  # iterations


@dataclass(frozen=True)
class Fit:
    sample: Sample
    observations: list[Observation]
    observed: Observed
    weights: Floats  # by row, in histories of the sample
    parameters: Parameters
    posterior: Posterior
    iterations: int
    unsettled: Message | None  # why it is no result, if it did not converge

    def stored(self) -> dict[str, Floats]:
        """Everything that was learnt, by name."""
        years = self.sample.histories.years
        tables = {name: table for name, table, _ in _named(self.observations, self.parameters)}
        return {"years": np.array([years.start, years.stop], float), **tables}


def _named(
    observations: list[Observation], parameters: Parameters
) -> Iterator[tuple[str, Floats, tuple[str, ...]]]:
    """Each table, with the facts whose combinations its last axis has."""
    yield "ways", parameters.ways, ()
    for each in (*observations, declared.START, declared.STEP):
        for number, (table, effect) in enumerate(
            zip(parameters.effects[each.name], each.effects, strict=True)
        ):
            yield f"{each.name} ({'; '.join(each.values)}) {number}", table, effect.by


def _restore(
    tables: list[tuple[str, Floats, tuple[str, ...]]], stored: Mapping[str, Floats], years: range
) -> None:
    """Fill the tables from an earlier fit. A year beyond those that it was fitted to is read as the nearest."""
    sizes = {name: table.size for name, table, _ in tables} | {"years": 2}
    if sizes != {name: values.size for name, values in stored.items()}:
        raise UnavailableError(Message("the earlier fit read other signs"))
    start, stop = map(int, stored["years"])
    nearest = (np.arange(levels("year")) + years.start).clip(start, stop - 1) - start
    for name, table, by in tables:
        values = stored[name].reshape(-1, *map(levels, by))
        if "year" in by:
            values = values.take(nearest, axis=1 + by.index("year"), mode="clip")
        table[:] = values.reshape(table.shape)


def fit_model(sample: Sample, settings: PresenceSettings, stored: Mapping[str, Floats] | None = None) -> Fit:
    """With what an earlier fit has `stored`, nothing is learnt from the sample but how to read its signs."""
    if sample.reading.followed.sum() < settings.minimum_years:
        raise UnavailableError(
            Message(
                "fewer than {years} years have signs of work, study, support or attendance that behave "
                "like their kind and that most people show",
                years=settings.minimum_years,
            )
        )
    learner = _Learner(
        Traces(sample.histories, sample.norms, sample.reading, settings), sample.weights / sample.scale
    )
    observations, observed, weights = learner.observations, learner.observed, learner.weights
    parameters = learner.start()
    if stored is not None:
        _restore(list(_named(observations, parameters)), stored, sample.histories.years)
        posterior = smooth(observed, parameters, weights)
        return Fit(sample, observations, observed, weights, parameters, posterior, 0, None)
    totals: list[float] = []
    for iteration in range(1, settings.max_iterations + 1):
        posterior = smooth(observed, parameters, weights)
        totals.append(float((posterior.absent * weights).sum(dtype=float)))
        if (movement := _movement(totals)) <= settings.tolerance or iteration == settings.max_iterations:
            break
        # Each time that the total turns, the momentum slackens. Otherwise a small sample's can swing for ever.
        turns = np.count_nonzero(np.diff(np.sign(np.diff(totals))))
        parameters = learner.improve(parameters, posterior, _MOMENTUM * 0.9**turns * (iteration > 2))
    unsettled = why_unsettled(totals, settings) if movement > settings.tolerance else None
    return Fit(sample, observations, observed, weights, parameters, posterior, iteration, unsettled)


def refitted(fit: Fit, settings: PresenceSettings, every: int, iterations: int) -> Codes:
    """Each year's absent among every so many sampled histories, after the fit has gone on under other settings."""
    sample, facts = fit.sample, fit.observed.facts
    some = Traces(sample.histories.of(slice(None, None, every)), facts.norms, facts.reading, settings)
    learner, parameters = (
        _Learner(some, sample.weights[::every] * every / sample.scale),
        deepcopy(fit.parameters),
    )
    observed, weights = learner.observed, learner.weights
    for _ in range(iterations):
        parameters = learner.improve(parameters, smooth(observed, parameters, weights), _MOMENTUM)
    return np.bincount(
        observed.years, smooth(observed, parameters).absent * weights, len(sample.histories.years)
    )


def _movement(totals: list[float]) -> float:
    recent = totals[-_WINDOW - 1 :]
    return (max(recent) - min(recent)) / max(recent[-1], 1) if len(recent) > _WINDOW else np.inf


def why_unsettled(totals: list[float], settings: PresenceSettings) -> Message:
    text = Message("the fit did not converge in {count} iterations", count=len(totals))
    now, before = _movement(totals), _movement(totals[: -3 * _WINDOW])
    # If it slowed at the same pace for twice as long again, would it have settled?
    if np.isinf(before) or now * (now / before) ** (2 * len(totals) / (3 * _WINDOW)) < settings.tolerance:
        return Message("{text}, but may with more: raise presence.max_iterations", text=text)
    return Message(
        "{text}. Its total still moves by {now:.1%} in seven, and is not settling, so more "
        "would not help: these registers do not tell absence from a quiet life",
        text=text,
        now=now,
    )


class _Learner:
    """The maximisation step."""

    def __init__(self, facts: Traces, weights: Floats) -> None:
        self.settings = settings = facts.settings
        of_signs = [
            *declared.livelihoods(settings),
            *(declared.separate(register) for register in facts.reading.registers if register.separate),
            *declared.attendance(facts.reading),
        ]
        self.confirmable = {each.name for each in of_signs}
        self.observations = of_signs + declared.anchors(settings)
        self.observed = observed = Observed(facts, self.observations)
        self.weights = weights.astype(np.float32)[observed.persons]
        linked = np.flatnonzero(facts.reading.followed)
        ample = min(len(linked) / _AMPLE_YEARS, 1)
        self.prior = settings.prior_years / ample**0.5
        # Nothing yet confirms a step into the last year, so those teach nothing about how many leave.
        self.visible = observed.take(facts.visible)
        self.followed = self.visible & (observed.years < linked[-1] - 1)
        confirmed = facts.deregistered.copy()
        for t in reversed(range(len(confirmed) - 1)):
            confirmed[t] |= confirmed[t + 1] & facts.stayed[t + 1]
        self.trust = np.where(
            observed.take(confirmed), np.float32(1), np.float32(_UNCONFIRMED_WEIGHT * ample**3)
        )
        # Many who are deregistered after one quiet year reported that they left. A first year is told by the second.
        self.trust = np.tile(self.trust, (len(ABSENT), 1))
        self.trust[0] = ~observed.take(facts.deregistered) & (observed.years < linked[-1])
        self.usual_ways = np.zeros((LEAVING + 1, LEAVING))
        for state, shares in WAYS.items():
            self.usual_ways[state, list(shares)] = list(shares.values())
        self.unhastened: dict[str, list[Floats]] = {}

    def start(self) -> Parameters:
        """Residents start out like the whole population."""
        effects = {
            observation.name: starting_effects(observation)
            for observation in (*self.observations, declared.START, declared.STEP)
        }
        shares = np.array(declared.START.odds[0].values, np.float32) * np.isin(EVERYONE, CLASSES)
        counts = self.observed.counts(shares[:, None] * self.weights)
        for odds in self.observed.odds:
            name = odds.observation.name
            for _ in range(3):
                odds.improve(
                    effects[name], odds.free(effects[name]), counts[name], self.prior, only_shared=True
                )
        return Parameters(effects, self._ways(np.zeros_like(self.usual_ways)))

    def improve(self, parameters: Parameters, posterior: Posterior, momentum: float) -> Parameters:
        observed, states = self.observed, posterior.states * self.weights
        both = observed.counts(np.vstack([states, states[len(RESIDENT) :] * self.trust]))
        trusting = [*RESIDENT, *range(LEAVING, LEAVING + len(ABSENT))]
        counts = {
            name: table[trusting] if name in self.confirmable else table[:LEAVING]
            for name, table in both.items()
        }
        counts[observed.start.observation.name] = self._starts(states * self.visible)
        counts[observed.step.observation.name] = self._steps(posterior.steps * self.followed)
        effects = parameters.effects
        for odds in (*observed.odds, observed.start, observed.step):
            name = odds.observation.name
            odds.improve(effects[name], posterior.free[name], counts[name], self.prior)
            before, self.unhastened[name] = (
                self.unhastened.get(name),
                [table.copy() for table in effects[name]],
            )
            if before:
                for table, last in zip(effects[name], before, strict=True):
                    table *= (table / last).clip(0.5, 2) ** momentum
        return Parameters(effects, self._ways(posterior.ways))

    def _starts(self, states: Floats) -> Floats:
        observed, first = self.observed, self.observed.stretches[0]
        settled = states[:, observed.settled]
        settled[[BACK, TWIN_BACK]] = 0
        counts = np.zeros((LEAVING, LEAVING, observed.start.size), np.float32)
        later = (observed.years[first] > 0) | observed.fact("newcomer")[first]
        counts[0] = _sums(observed.start_context, states[:, first] * later, observed.start.size)
        counts[0] += _sums(observed.settled_context, settled, observed.start.size)
        return counts

    def _steps(self, steps: Floats) -> Floats:
        size = self.observed.step.size
        counts = np.zeros((LEAVING, steps.shape[1], size), np.float32)
        counts[: len(steps)] = [_sums(self.observed.step_context, of_state, size) for of_state in steps]
        return counts

    def _ways(self, taken: Floats) -> Floats:
        """The ways between resident states are fitted freely. Among the absent, only the chance of returning is."""
        settings, absent = self.settings, list(ABSENT)
        ways = taken + _WAYS_PRIOR * settings.prior_years * self.usual_ways
        at_risk = taken[absent].sum()
        weight = _RETURNING_PRIOR * at_risk + _WAYS_PRIOR * settings.prior_years
        returning = min(
            (taken[absent, : len(RESIDENT)].sum() + weight * RETURNING) / (at_risk + weight),
            settings.max_return,
        )
        ways[absent] = self.usual_ways[absent]
        ways[absent] *= 1 - returning
        ways[absent, BACK] = returning
        # Nothing showed them leave, so nothing shows them return. Otherwise this way would explain any upheaval.
        ways[KEEPS_LIVELIHOOD, [STEADY, BACK]] = returning, 0
        ways[LEAVING, [ABROAD_1, KEEPS_LIVELIHOOD]] = 1 - settings.keep_livelihood, settings.keep_livelihood
        return (ways / ways.sum(axis=1, keepdims=True)).astype(np.float32)


def _sums(context: Codes, rows: Floats, size: int) -> Floats:
    return np.array([np.bincount(context, row, size) for row in rows])
