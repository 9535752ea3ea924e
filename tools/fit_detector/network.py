"""Trains the learned rule's network, with JAX. The detector itself runs it in NumPy and ulab."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy.linalg import block_diag

from shuteye._core.signals import Floats
from shuteye._methods.eyes.network import MOST_SCORE_SD, SCORE_SOFTNESS
from shuteye_shared import features as constants
from shuteye_shared.features import COUNT, EARLY, LID_COUNT, LID_LAGS, VOLTAGE_SCALES_UV
from shuteye_shared.model import CELLS, INPUTS, SITES, TRAITS

from .linear import LEARNED_CELLS, with_linear_cell
from .recipes import Recipe
from .sequences import POWERS, Batch, Sequences
from .tracks import Track

_RATE, _WARM_UP_UPDATES = 0.012, 40
_MOMENTUM, _MATRIX_STEP_RMS = 0.9, 0.2
_FLICKER_COST = 4.0  # of a change of mind while the eyes stay open
_NOISE_CLOSING_COST = 1.5
_BETA = slice(12, 15)

Weights = dict[str, Any]


def train(
    tracks: list[Track],
    tables: dict[str, Floats],
    updates: int,
    recipe: Recipe,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    """The network's tables. `tables` are the population's, of the same people as `tracks`."""
    sequences = Sequences(tracks, tables, recipe, rng)
    basis, optimiser = _basis(recipe.calibrated), _optimiser(updates, recipe)

    def update(weights: Weights, state: Any, batch: Batch) -> Any:
        def inputs(part: Batch, features: Any) -> Any:
            lids = lid_inputs(features[:, 1]) * part["knows_sign"][:, np.newaxis, np.newaxis]
            return _inputs(features, lids, part["numbers"], tables["centre"][0]) @ basis

        burn_in = {name: each[: recipe.burn_in_sequences] for name, each in batch.items()}
        earlier = inputs(burn_in, _features(burn_in, burn_in["was_closed"].reshape(-1, 1, 1), 0))
        fresh = len(batch["closed"]) - recipe.burn_in_sequences
        start = jnp.pad(_burnt_in_cells(weights, earlier, burn_in), ((0, fresh), (0, 0), (0, 0)))
        features = _features(batch, batch["closed_share"], batch["lid_gains"][..., None, None])
        slope = jax.grad(_loss)(weights, start, inputs(batch, features), batch, recipe)
        change, state = optimiser.update(slope, state, weights)
        return optax.apply_updates(weights, change), state

    weights = _start(basis.shape[1], recipe, rng)
    state, compiled = optimiser.init(weights), jax.jit(update)
    for _ in range(updates):
        weights, state = compiled(weights, state, sequences.batch())
    learned = {name: np.array(each, float) for name, each in weights.items()}
    return _tables(learned, basis, recipe.mode)


def _optimiser(updates: int, recipe: Recipe) -> Any:
    """Muon (Jordan et al. 2024) for the matrices, which reaches more than Adam does, and sooner."""
    axes = partial(jax.tree.map, lambda _: optax.contrib.MuonDimensionNumbers())
    muon = optax.chain(
        optax.contrib.scale_by_muon(beta=_MOMENTUM, weight_dimension_numbers=axes),
        optax.stateless_with_tree_map(lambda step, _: step * max(step.shape) ** 0.5),
        optax.scale(_MATRIX_STEP_RMS),
    )
    adam = optax.chain(optax.scale_by_adam(), optax.scale(recipe.vector_step))
    return optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.partition(
            {"muon": muon, "adam": adam},
            lambda w: {n: "muon" if n in ("shared", "recurrent", *SITES) else "adam" for n in w},
        ),
        optax.add_decayed_weights(recipe.shared_decay, lambda w: {n: n == "shared" for n in w}),
        optax.add_decayed_weights(recipe.site_decay, lambda w: {n: n in SITES for n in w}),
        optax.scale_by_learning_rate(
            optax.warmup_cosine_decay_schedule(
                0, _RATE, min(_WARM_UP_UPDATES, updates - 1), updates
            )
        ),
    )


def _basis(calibrated: bool) -> Floats:
    """From the inputs and traits to ones that learn evenly. It is folded into the tables."""
    level = np.zeros((COUNT, 1))
    level[_BETA] = 1 / 3
    shape = np.eye(COUNT) - level * (np.arange(COUNT) < POWERS)
    lids = np.eye(LID_COUNT)
    if calibrated:  # it does best on strangers if it leans on their own discriminant
        return np.asarray(block_diag(0.3 * np.eye(COUNT), lids, 1, 2, 0.3 * shape, 1, 1))
    # With no calibration, the spectrum's shape says much more than its level.
    used = block_diag(np.hstack([shape / 1.5, level / 3]), lids)
    return np.pad(used, ((0, INPUTS + TRAITS - len(used)), (0, 0)))


def _start(inputs: int, recipe: Recipe, rng: np.random.Generator) -> Weights:
    cells = LEARNED_CELLS if recipe.calibrated else CELLS
    own_candidate = recipe.self_weight * np.eye(cells, 2 * cells, cells)
    bias = np.zeros((len(SITES), 2 * cells))
    bias[:, :cells] = np.linspace(0, recipe.lowest_gate_bias, cells)
    weights = {site: np.zeros((inputs, 2 * cells)) for site in SITES} | {
        "shared": rng.normal(0, 0.06, (inputs, 2 * cells)),
        "bias": bias,
        "recurrent": rng.normal(0, 0.1, (cells, 2 * cells)) + own_candidate,
        "output": rng.normal(0, 0.3, cells),
        "offset": np.zeros(2),  # with one electrode, and with two
        "log_gain": np.zeros(2),
    }
    return {name: jnp.array(value, jnp.float32) for name, value in weights.items()}


def _features(batch: Batch, closed_share: Any, lid_gains: Any) -> Any:
    """Sequence × electrode × step × feature."""
    share, states = closed_share[:, np.newaxis], batch["states"]
    offsets, lids = batch["offsets"][:, :, np.newaxis], batch["lids"][:, np.newaxis]
    powers = jnp.exp(states[..., :POWERS] + offsets[:, np.newaxis, ..., :POWERS])
    powers = (1 - share[..., :POWERS]) * powers[:, 0] + share[..., :POWERS] * powers[:, 1]
    # A voltage has no memory, so it changes state at once.
    voltages = jnp.where(
        share[..., -1:] > 0.5, states[:, 1, ..., POWERS:], states[:, 0, ..., POWERS:]
    )
    voltages = jnp.sinh(voltages + offsets[..., POWERS:]) * batch["gains"][..., None, None]
    # The inverse of a signal has its highest voltage where the lowest was.
    added_uv = jnp.where(
        lid_gains < 0, lids[..., POWERS + np.array([1, 0, 2, 3])], lids[..., POWERS:]
    )
    voltages += lid_gains * added_uv / np.array(VOLTAGE_SCALES_UV)
    powers += lid_gains**2 * lids[..., :POWERS]
    return jnp.concatenate([jnp.log(powers), jnp.arcsinh(voltages)], axis=-1)


def lid_inputs(forehead: Any) -> Any:
    """As the detector's `Lids`, for sequence × step × feature."""
    means_uv = (jnp.sinh(forehead[..., EARLY:]) * VOLTAGE_SCALES_UV[-1]).reshape(len(forehead), -1)
    last_uv = jnp.concatenate([means_uv[:, :1], means_uv[:, :-1]], axis=1)
    moves_uv = means_uv - last_uv + constants.HIGH_PASS_LEAK * (means_uv + last_uv)

    def less_drift(drift_uv: Any, move_uv: Any) -> Any:
        most_uv, left_uv = constants.MOST_DRIFT_PULL_UV, move_uv - drift_uv
        return drift_uv + constants.DRIFT_PULL * jnp.clip(left_uv, -most_uv, most_uv), left_uv

    moves_uv = jax.lax.scan(less_drift, jnp.zeros(len(forehead)), moves_uv.T)[1].T
    first = max(LID_LAGS) + 1
    levels_uv = jnp.pad(jnp.cumsum(moves_uv, axis=1), ((0, 0), (first - 1, 0)))
    count = forehead.shape[1]
    spans = [levels_uv[:, first::2] - levels_uv[:, first - lag :: 2][:, :count] for lag in LID_LAGS]
    return jnp.arcsinh(jnp.stack([*spans, moves_uv[:, ::2]], axis=-1) / constants.LID_SCALE_UV)


def _inputs(features: Any, lids: Any, numbers: Any, usual_centre: Floats) -> Any:
    """With the traits after them."""
    centre, direction, strengths = jnp.split(numbers[:, :, np.newaxis], [COUNT, 2 * COUNT], axis=-1)
    deviations = features - centre
    score = jnp.sum(deviations * direction, axis=-1, keepdims=True)
    in_sd = jnp.clip(score / jnp.exp(strengths[..., :1]), -MOST_SCORE_SD, MOST_SCORE_SD)
    traits = jnp.concatenate([centre - usual_centre, strengths], axis=-1) * jnp.ones_like(score)
    lids = lids[:, np.newaxis] * jnp.ones_like(score)  # both electrodes get the forehead's
    softened = jnp.tanh(score / SCORE_SOFTNESS)
    return jnp.concatenate([deviations, lids, in_sd, softened, traits], axis=-1)


def _drive(weights: Weights, inputs: Any, batch: Batch) -> Any:
    """Step × sequence × electrode × what the inputs add to its gates and candidates."""
    sites = batch["sites"].astype(int)
    matrices = weights["shared"] + jnp.stack([weights[site] for site in SITES])[sites]
    return jnp.einsum("beti,beic->tbec", inputs, matrices) + weights["bias"][sites]


def _recur(weights: Weights, start: Any, drive: Any) -> Any:
    def step(cells: Any, row: Any) -> Any:
        both = jnp.tanh(row + cells @ weights["recurrent"])
        gates, candidates = jnp.split(both, 2, axis=-1)
        cells += (1 + gates) / 2 * (candidates - cells)
        return cells, cells

    return jax.lax.scan(step, start, drive)[1]


def _burnt_in_cells(weights: Weights, inputs: Any, batch: Batch) -> Any:
    """The cells after twice a sequence's length in one state."""
    drive = jnp.tile(_drive(weights, inputs, batch), (2, 1, 1, 1))
    return _recur(weights, jnp.zeros((len(inputs), 2, len(weights["output"]))), drive)[-1]


def _log_odds(weights: Weights, start: Any, inputs: Any, batch: Batch) -> Any:
    """Sequence × step."""
    history = _recur(weights, start, _drive(weights, inputs, batch))
    is_pair = batch["is_pair"].astype(int)[:, np.newaxis]
    first, second = (history @ weights["output"]).T
    gain = jnp.exp(weights["log_gain"][is_pair])
    return (first + is_pair * second) * gain + weights["offset"][is_pair]


def _loss(weights: Weights, start: Any, inputs: Any, batch: Batch, recipe: Recipe) -> Any:
    log_odds = _log_odds(weights, start, inputs, batch)
    log_right = jax.nn.log_sigmoid(log_odds * (2 * batch["closed"] - 1))
    cost = (1 - jnp.exp(recipe.forgiveness * log_right)) / recipe.forgiveness
    cost *= jnp.where(batch["closed"], 1, recipe.open_weight)
    cost -= _NOISE_CLOSING_COST * batch["is_noise"] * log_right  # which is never forgiven
    belief = jax.nn.sigmoid(recipe.belief_steepness * log_odds)
    is_calmly_open = batch["is_calm"] * (1 - batch["closed"])
    cost += _FLICKER_COST * is_calmly_open * jnp.abs(belief - jnp.roll(belief, 1, axis=1))
    return jnp.average(cost, weights=batch["weights"])


def _tables(weights: Weights, basis: Floats, mode: str) -> dict[str, Floats]:
    gain, rows = np.exp(weights["log_gain"]), [0] * len(SITES) + [1]
    sums = np.column_stack([gain / gain[0], weights["offset"], np.zeros(2)])
    tables = {
        f"{mode} recurrent": weights["recurrent"].T,
        f"{mode} bias": weights["bias"],
        f"{mode} output": np.tile(gain[0] * weights["output"], (len(SITES), 1)),
        f"{mode} sum": sums[rows],  # margins.py completes it
    }
    for site in SITES:
        matrix = (basis @ (weights["shared"] + weights[site])).T
        tables[f"{mode} {site}"] = matrix[:, :INPUTS]
        if mode == "calibrated":
            tables[f"traits {site}"] = matrix[:, INPUTS:]
    return with_linear_cell(tables) if mode == "calibrated" else tables
