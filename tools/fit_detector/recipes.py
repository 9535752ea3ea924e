"""What differs between the training of the two networks: with a calibration, and without."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mixture:
    """How the training sequences are drawn."""

    steady_share: float
    """Those with no change of state. More helps at rest, and slows a switch."""
    open_artifact_share: float
    """Of those with artifacts, the ones in which the eyes stay open."""
    step_share: float
    """Of those that change, the ones whose lids show a step."""
    known_sign_share: float
    """Of those with a forehead, the ones that get the lids' inputs."""
    closed_before_share: float
    """Of those that follow a long spell."""
    pair_weight: float
    """This and the next two are beside 1 for a real person's back or forehead alone."""
    other_site_weight: float
    simulated_weight: float
    most_borrowed_share: float
    """Of the reaction to closing the eyes, how much may be another person's."""
    drift_share: float
    """Of the population's drift, how much is added."""
    noise_sd: float
    """In log power, of an offset to each feature."""
    reaction_weight: float
    """Of the steps just after a change. More makes a quicker switch."""


@dataclass(frozen=True)
class Recipe:
    calibrated: bool
    mixture: Mixture
    burn_in_sequences: int
    """So many of a batch follow a long spell. Without them, the network learns to grow ever
    surer, and a long closing slows the opening."""
    forgiveness: float
    """0 gives the log loss. Towards 1, a person who cannot be read weighs less."""
    open_weight: float
    """Of an error on open eyes, where one on closed eyes weighs 1."""
    belief_steepness: float
    """By log odds. A change of belief has a cost while the eyes stay open."""
    shared_decay: float
    site_decay: float
    """So few people need strong weight decay, above all of what differs between the sites."""
    vector_step: float
    """For the weights that are not matrices, as a share of the learning rate."""
    lowest_gate_bias: float
    """At the start. The gates' biases run from 0 to this, for a range of memories."""
    self_weight: float
    """At the start, of each cell in its own candidate. At 1 it nearly holds its value."""

    @property
    def mode(self) -> str:
        """What the names of its tables start with."""
        return "calibrated" if self.calibrated else "default"


_DEFAULT = Recipe(
    calibrated=False,
    mixture=Mixture(
        steady_share=0.35,
        open_artifact_share=0.25,
        step_share=0.35,
        known_sign_share=0.2,
        closed_before_share=0.55,
        pair_weight=4.0,
        other_site_weight=0.1,
        simulated_weight=0.35,
        most_borrowed_share=0.9,
        drift_share=0.4,
        noise_sd=0.1,
        reaction_weight=0.65,
    ),
    burn_in_sequences=3,
    forgiveness=0.5,
    open_weight=1.1,
    belief_steepness=1.5,
    shared_decay=0.3,
    site_decay=0.8,
    vector_step=0.7,
    lowest_gate_bias=-2.0,
    self_weight=1.0,
)
# Trained more like the other, it gains at rest but loses as a switch and on spells over 10 s.
_CALIBRATED = Recipe(
    calibrated=True,
    mixture=Mixture(
        steady_share=0.3,
        open_artifact_share=0.2,
        step_share=0.4,
        known_sign_share=0.8,
        closed_before_share=0.6,
        pair_weight=1.5,
        other_site_weight=0.2,
        simulated_weight=0.45,
        most_borrowed_share=1.0,
        drift_share=0.45,
        noise_sd=0.05,
        reaction_weight=0.5,
    ),
    burn_in_sequences=4,
    forgiveness=0.2,
    open_weight=1.0,
    belief_steepness=2.0,
    shared_decay=0.55,
    site_decay=2.0,
    vector_step=1.0,
    lowest_gate_bias=-1.5,
    self_weight=0.0,
)
RECIPES = (_DEFAULT, _CALIBRATED)
