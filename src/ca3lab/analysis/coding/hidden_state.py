"""Stimuli that come and go at random, and how much a spike train tells about them.

The observer is that of Denève 2008 as Woo et al. 2022 use it, in continuous time:

    switching = Switching(on_hz=6.7, off_hz=13.3)
    state = switching.draw(10_000, random)
    events_ms = state.events_ms(on_hz=150, off_hz=1, random=random)  # to drive a synapse with
    state.measure(spikes_ms)["information_bit"]
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import entr

#: Added to the spike count in each state, so that neither rate is zero.
PRIOR_SPIKES = 0.5
#: Which of a pair of states each kind of switch flips: the first, the second or both.
_FLIPPED = ((0,), (1,), (0, 1))
#: Stands for a rate of zero, so that a wait can be divided by it.
_NEVER_HZ = 1e-300


@dataclass(frozen=True)
class Switching:
    """The rates at which a hidden state switches on when it is off, and off when it is on."""

    on_hz: float = 6.7
    off_hz: float = 13.3

    @property
    def on_fraction(self) -> float:
        """The long-run share of time that the state is on."""
        return self.on_hz / (self.on_hz + self.off_hz)

    def draw(self, duration_ms: float, random: np.random.Generator) -> "HiddenState":
        """Return one state."""
        return self.draw_pair(duration_ms, 1.0, random)[0]

    def draw_pair(
        self, duration_ms: float, coherence: float, random: np.random.Generator
    ) -> tuple["HiddenState", "HiddenState"]:
        """Return two states, which are independent at coherence 0 and the same at 1.

        While they are equal, that share of each one's switches is made by both at once.
        """
        # In the steady state they are correlated by c / (2 - c): as if that share were copies.
        on = random.random(2) < self.on_fraction
        if random.random() < coherence / (2 - coherence):
            on[1] = on[0]
        starts_on = on.tolist()

        switches_ms: tuple[list[float], list[float]] = ([], [])
        time_ms = 0.0
        while True:
            waits_s = random.standard_exponential(len(_FLIPPED)) / self._switch_rates_hz(on, coherence)
            time_ms += 1000 * waits_s.min()
            if time_ms >= duration_ms:
                break
            for state in _FLIPPED[waits_s.argmin()]:
                on[state] = not on[state]
                switches_ms[state].append(time_ms)

        first = HiddenState(self, duration_ms, starts_on[0], np.array(switches_ms[0]))
        second = HiddenState(self, duration_ms, starts_on[1], np.array(switches_ms[1]))
        return first, second

    def _switch_rates_hz(self, on: np.ndarray, coherence: float) -> np.ndarray:
        """Return the rate of each kind of switch in `_FLIPPED`."""
        total_hz = np.where(on, self.off_hz, self.on_hz)
        joint_hz = coherence * total_hz[0] if on[0] == on[1] else 0.0
        alone_hz = total_hz - joint_hz
        return np.maximum([*alone_hz, joint_hz], _NEVER_HZ)

    def log_odds(self, spikes_ms: np.ndarray, on_hz: float, off_hz: float, time_ms: np.ndarray) -> np.ndarray:
        """Return ln(P(on) / P(off)) given the spikes so far, which are taken as Poisson at these rates.

        Between spikes dL/dt = r_on (1 + e^-L) - r_off (1 + e^L) - (f_on - f_off). That is a Riccati
        equation in the odds e^L, solved here exactly. Each spike adds ln(f_on / f_off).
        """
        drift = self.on_hz - self.off_hz - (on_hz - off_hz)
        speed_hz = np.sqrt(drift**2 + 4 * self.on_hz * self.off_hz)
        # The equation's two fixed points: the odds settle at the positive one.
        settled = (drift + speed_hz) / (2 * self.off_hz)
        mirror = (drift - speed_hz) / (2 * self.off_hz)

        def after(odds: np.ndarray, wait_ms: np.ndarray) -> np.ndarray:
            left = (odds - settled) / (odds - mirror) * np.exp(-speed_hz * wait_ms / 1000)
            return (settled - mirror * left) / (1 - left)

        jumps_ms = np.append(0.0, np.sort(spikes_ms))
        odds = np.full(len(jumps_ms), self.on_hz / self.off_hz)
        for k, wait_ms in enumerate(np.diff(jumps_ms)):
            odds[k + 1] = after(odds[k], wait_ms) * on_hz / off_hz

        last = np.searchsorted(jumps_ms, time_ms, "right") - 1
        return np.log(after(odds[last], time_ms - jumps_ms[last]))


@dataclass(frozen=True, eq=False)
class HiddenState:
    """A stimulus that is on or off from time 0 to `duration_ms`."""

    switching: Switching
    duration_ms: float
    starts_on: bool
    switches_ms: np.ndarray

    def at(self, time_ms: np.ndarray) -> np.ndarray:
        """Return whether it is on at these times."""
        switches = np.searchsorted(self.switches_ms, time_ms, "right")
        flipped = switches % 2 == 1
        return flipped != self.starts_on

    @property
    def on_ms(self) -> float:
        """The time that it is on in all."""
        spans = np.diff([0, *self.switches_ms, self.duration_ms])
        first_on = 0 if self.starts_on else 1
        return float(spans[first_on::2].sum())

    def events_ms(self, on_hz: float, off_hz: float, random: np.random.Generator) -> np.ndarray:
        """Return a Poisson train with one rate while the state is on and another while it is off."""
        # Draw at the higher rate throughout, then thin.
        highest_hz = max(on_hz, off_hz)
        count = random.poisson(highest_hz * self.duration_ms / 1000)
        times_ms = np.sort(random.uniform(0, self.duration_ms, count))

        rates_hz = np.where(self.at(times_ms), on_hz, off_hz)
        return times_ms[random.uniform(0, highest_hz, count) < rates_hz]

    def measure(self, spikes_ms: np.ndarray, sample_ms: float = 0.25) -> dict[str, float]:
        """Return a train's rates, the state's entropy, and the train's information about the state.

        The observer takes spikes as Poisson and prompt, so this is a lower bound: it is negative for a
        train whose bursts or lag mislead the observer. It is 0 if there is no spike or no switch.
        """
        spikes_ms = np.asarray(spikes_ms, float)
        spikes_ms = spikes_ms[(spikes_ms >= 0) & (spikes_ms < self.duration_ms)]

        on_count = int(self.at(spikes_ms).sum())
        counts = np.array([on_count, len(spikes_ms) - on_count])
        spans_s = np.array([self.on_ms, self.duration_ms - self.on_ms]) / 1000
        on_rate_hz, off_rate_hz = np.divide(counts, spans_s, out=np.full(2, np.nan), where=spans_s > 0)

        on_share = self.on_ms / self.duration_ms
        entropy = float((entr(on_share) + entr(1 - on_share)) / np.log(2))

        information = 0.0
        if len(spikes_ms) and len(self.switches_ms):
            on_hz, off_hz = (counts + PRIOR_SPIKES) / spans_s
            information = entropy - self._surprise_bit(spikes_ms, on_hz, off_hz, sample_ms)

        return {
            "rate_Hz": 1000 * len(spikes_ms) / self.duration_ms,
            "on_rate_Hz": float(on_rate_hz),
            "off_rate_Hz": float(off_rate_hz),
            "entropy_bit": entropy,
            "information_bit": information,
        }

    def _surprise_bit(self, spikes_ms: np.ndarray, on_hz: float, off_hz: float, sample_ms: float) -> float:
        """Return the mean of -log2 of the probability that the observer gives the true state."""
        time_ms = np.arange(sample_ms / 2, self.duration_ms, sample_ms)
        log_odds = self.switching.log_odds(spikes_ms, on_hz, off_hz, time_ms)
        against_truth = np.where(self.at(time_ms), -log_odds, log_odds)
        return float(np.logaddexp(0, against_truth).mean() / np.log(2))
