"""Trains the learned rule's network, with JAX. The detector itself runs it in NumPy and ulab."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from shuteye._cli.terminal.output import progress
from shuteye._core.signals import Floats
from shuteye._methods.eyes.learned_rule import MOST_SCORE_SD, SCORE_SOFTNESS
from shuteye_shared.features import COUNT
from shuteye_shared.model import CELLS, INPUTS, SITES

from .sequences import POWERS, Batch, Sequences
from .tracks import Track

_RATE, _WARM_UP_UPDATES = 0.01, 40
# So few people need strong decay, above all of what differs between the sites.
_SHARED_DECAY, _SITE_DECAY = 1.0, 3.5
_FORGIVENESS = 0.5  # 0 is the log loss; towards 1, a person who cannot be read weighs less
_FLICKER_COST = 2.8  # of a change of mind while the eyes stay open
_NOISE_CLOSING_COST = 1.5
_MARGIN_PER_LOG_ODDS = 3.0
# A calibrated rule is slow to close, by its strictness. This makes it slow to open again too.
_CALIBRATED_LEAN = 2.0
# So many sequences of a batch follow a long spell. Without them, the network learns to grow ever
# surer, and a long closing slows the opening.
_WORN = 5
_BETA = slice(12, 15)

Weights = dict[str, Any]


def train(
    tracks: list[Track],
    tables: list[dict[str, Floats]],
    updates: int,
    mode: str,
    rng: np.random.Generator,
) -> list[dict[str, Floats]]:
    """A network for each of `tables`. Number n learns nothing from the people of fold n."""
    calibrated, left_out = mode == "calibrated", list(range(len(tables)))
    sequences = Sequences(tracks, tables, calibrated, rng)
    basis = _basis(calibrated)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.scale_by_adam(),
        optax.add_decayed_weights(_SHARED_DECAY, lambda w: {n: n == "shared" for n in w}),
        optax.add_decayed_weights(_SITE_DECAY, lambda w: {n: n == "by_site" for n in w}),
        optax.scale_by_learning_rate(
            optax.warmup_cosine_decay_schedule(
                0, _RATE, min(_WARM_UP_UPDATES, updates - 1), updates
            )
        ),
    )

    def update_all(models: Any, batch: Batch) -> Any:
        features = _features(batch, batch["closed_share"])
        worn = {name: each[:_WORN] for name, each in batch.items()}
        earlier = _features(worn, worn["was_closed"][:, np.newaxis, np.newaxis])

        def update(each: Any) -> Any:
            (weights, state), fold, numbers = each
            inputs = _inputs(features, numbers) @ basis
            start = _worn_cells(weights, _inputs(earlier, numbers[:_WORN]) @ basis, worn)
            start = jnp.pad(start, ((0, len(inputs) - _WORN), (0, 0)))
            slope = jax.grad(_loss)(weights, start, inputs, batch, fold)
            change, state = optimiser.update(slope, state, weights)
            return optax.apply_updates(weights, change), state

        return jax.lax.map(update, (models, jnp.array(left_out), batch["numbers"].swapaxes(0, 1)))

    starts = [_start(basis.shape[1], rng) for _ in left_out]
    models = jax.tree.map(lambda *each: jnp.stack(each), *[(w, optimiser.init(w)) for w in starts])
    compiled = jax.jit(update_all)
    with progress(f"training: {mode}") as show:
        for done in range(updates):
            models = compiled(models, sequences.batch())
            show(done / updates)
    lean = _CALIBRATED_LEAN if calibrated else 0.0
    return [
        _tables({k: np.array(v[n], float) for k, v in models[0].items()}, basis, lean)
        for n in range(len(left_out))
    ]


def _basis(calibrated: bool) -> Floats:
    """From the detector's inputs to ones that learn evenly. It is folded into the tables."""
    if calibrated:  # it does best on strangers if it leans on their own discriminant
        return np.diag([0.2] * COUNT + [1, 2, 1, 1])
    basis = np.diag([1 / 1.5] * COUNT + [1, 2, 1, 1])
    # With no calibration, the spectrum's shape says much more than its level.
    level = np.zeros((INPUTS, 1))
    level[_BETA] = 1 / 3
    basis[:, :POWERS] -= level / 1.5
    return np.hstack([basis[:, :COUNT], level / 3])


def _start(inputs: int, rng: np.random.Generator) -> Weights:
    bias = np.zeros((len(SITES) + 1, 2 * CELLS))
    bias[:, :CELLS] = -np.linspace(0, 1.5, CELLS)  # a range of memories
    weights = {
        "shared": rng.normal(0, 0.06, (inputs, 2 * CELLS)),
        "by_site": np.zeros((len(SITES), inputs, 2 * CELLS)),
        "bias": bias,
        "recurrent": rng.normal(0, 0.1, (CELLS, 2 * CELLS)),
        "output": rng.normal(0, 0.3, CELLS),
        "offset": np.zeros(()),
        "log_boldness": np.zeros(2),  # with one electrode, and with two
    }
    return {name: jnp.array(value, jnp.float32) for name, value in weights.items()}


def _features(batch: Batch, closed_share: Any) -> Any:
    """Sequence × electrode × step × feature."""
    share, states = closed_share[:, np.newaxis], jnp.exp(batch["states"])
    mixed = jnp.log((1 - share) * states[:, 0] + share * states[:, 1])
    mixed += batch["offsets"][:, :, np.newaxis]
    voltages = jnp.arcsinh(
        jnp.sinh(mixed[..., POWERS:]) * batch["gains"][..., np.newaxis, np.newaxis]
    )
    return jnp.concatenate([mixed[..., :POWERS], voltages], axis=-1)


def _inputs(features: Any, numbers: Any) -> Any:
    centre, direction, facts = jnp.split(numbers[:, :, np.newaxis], [COUNT, 2 * COUNT], axis=-1)
    deviations = features - centre
    score = jnp.sum(deviations * direction, axis=-1, keepdims=True)
    in_sd = jnp.clip(score / jnp.exp(facts[..., :1]), -MOST_SCORE_SD, MOST_SCORE_SD)
    views = [in_sd, jnp.tanh(score / SCORE_SOFTNESS), facts * jnp.ones_like(score)]
    return jnp.concatenate([deviations, *views], axis=-1)


def _drive(weights: Weights, inputs: Any, batch: Batch) -> Any:
    """Step × sequence × what the electrodes add to the gates and candidates."""
    sites, is_pair = batch["sites"].astype(int), batch["is_pair"].astype(int)
    in_use = jnp.stack([jnp.ones_like(is_pair), is_pair], axis=1)[..., np.newaxis, np.newaxis]
    matrices = (weights["shared"] + weights["by_site"][sites]) * in_use
    drive = jnp.einsum("beti,beic->tbc", inputs, matrices)
    return drive + weights["bias"][jnp.where(is_pair, len(SITES), sites[:, 0])]


def _recur(weights: Weights, start: Any, drive: Any) -> Any:
    def step(cells: Any, row: Any) -> Any:
        both = jnp.tanh(row + cells @ weights["recurrent"])
        cells += (1 + both[:, :CELLS]) / 2 * (both[:, CELLS:] - cells)
        return cells, cells

    return jax.lax.scan(step, start, drive)[1]


def _worn_cells(weights: Weights, inputs: Any, batch: Batch) -> Any:
    """The cells after twice a sequence's length in one state."""
    drive = jnp.tile(_drive(weights, inputs, batch), (2, 1, 1))
    return _recur(weights, jnp.zeros((len(inputs), CELLS)), drive)[-1]


def _loss(weights: Weights, start: Any, inputs: Any, batch: Batch, left_out: Any) -> Any:
    history = _recur(weights, start, _drive(weights, inputs, batch))
    is_pair = batch["is_pair"].astype(int)
    boldness = jnp.exp(weights["log_boldness"][is_pair])[:, np.newaxis]
    log_odds = (history @ weights["output"]).T * boldness + weights["offset"]
    log_right = jax.nn.log_sigmoid(log_odds * (2 * batch["closed"] - 1))
    cost = (1 - jnp.exp(_FORGIVENESS * log_right)) / _FORGIVENESS
    cost -= _NOISE_CLOSING_COST * batch["is_noise"] * log_right  # which is never forgiven
    belief = jax.nn.sigmoid(2 * log_odds)
    is_calmly_open = batch["is_calm"] * (1 - batch["closed"])
    cost += _FLICKER_COST * is_calmly_open * jnp.abs(belief - jnp.roll(belief, 1, axis=1))
    counted = batch["weights"] * (batch["fold"] != left_out)[:, np.newaxis]
    return jnp.sum(cost * counted) / jnp.sum(counted)


def _tables(weights: Weights, basis: Floats, lean: float) -> dict[str, Floats]:
    tables = {
        site: (basis @ (weights["shared"] + own)).T
        for site, own in zip(SITES, weights["by_site"], strict=True)
    }
    boldness = np.exp(weights["log_boldness"])[[0] * len(SITES) + [1]]
    offsets = np.full(len(boldness), weights["offset"] + lean / _MARGIN_PER_LOG_ODDS)
    output = np.column_stack([np.outer(boldness, weights["output"]), offsets])
    return tables | {
        "recurrent": weights["recurrent"].T,
        "bias": weights["bias"],
        "output": _MARGIN_PER_LOG_ODDS * output,
    }
