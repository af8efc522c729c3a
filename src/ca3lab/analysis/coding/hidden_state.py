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
        starts, time = on.tolist(), 0.0
        switches: tuple[list[float], list[float]] = ([], [])
        while True:
            own = np.where(on, self.off_hz, self.on_hz)
            joint = coherence * own[0] * (on[0] == on[1])
            waits = random.standard_exponential(3) / np.maximum([*(own - joint), joint], 1e-300)
            if (time := time + 1000 * waits.min()) >= duration_ms:
                break
            for which in ((0,), (1,), (0, 1))[waits.argmin()]:
                on[which] = not on[which]
                switches[which].append(time)
        first, second = (HiddenState(self, duration_ms, starts[k], np.array(switches[k])) for k in (0, 1))
        return first, second

    def log_odds(self, spikes_ms: np.ndarray, on_hz: float, off_hz: float, time_ms: np.ndarray) -> np.ndarray:
        """Return ln(P(on) / P(off)) given the spikes so far, which are taken as Poisson at these rates.

        Between spikes dL/dt = r_on (1 + e^-L) - r_off (1 + e^L) - (f_on - f_off). That is a Riccati
        equation in the odds e^L, solved here exactly. Each spike adds ln(f_on / f_off).
        """
        drift = self.on_hz - self.off_hz - (on_hz - off_hz)
        speed_hz = np.sqrt(drift**2 + 4 * self.on_hz * self.off_hz)
        settled, mirror = (drift + speed_hz) / (2 * self.off_hz), (drift - speed_hz) / (2 * self.off_hz)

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
        return (np.searchsorted(self.switches_ms, time_ms, "right") % 2 == 1) != self.starts_on

    @property
    def on_ms(self) -> float:
        """The time that it is on in all."""
        spans = np.diff([0, *self.switches_ms, self.duration_ms])
        return float(spans[int(not self.starts_on) :: 2].sum())

    def events_ms(self, on_hz: float, off_hz: float, random: np.random.Generator) -> np.ndarray:
        """Return a Poisson train with one rate while the state is on and another while it is off."""
        most = max(on_hz, off_hz)
        times = np.sort(random.uniform(0, self.duration_ms, random.poisson(most * self.duration_ms / 1000)))
        return times[random.uniform(0, most, len(times)) < np.where(self.at(times), on_hz, off_hz)]

    def measure(self, spikes_ms: np.ndarray, sample_ms: float = 0.25) -> dict[str, float]:
        """Return a train's rates, the state's entropy, and the train's information about the state.

        The observer takes spikes as Poisson and prompt, so this is a lower bound: it is negative for a
        train whose bursts or lag mislead the observer. It is 0 if there is no spike or no switch.
        """
        spikes_ms = np.asarray(spikes_ms, float)
        spikes_ms = spikes_ms[(spikes_ms >= 0) & (spikes_ms < self.duration_ms)]
        on_count, share = int(self.at(spikes_ms).sum()), self.on_ms / self.duration_ms
        counts = np.array([on_count, len(spikes_ms) - on_count])
        spans_s = np.array([self.on_ms, self.duration_ms - self.on_ms]) / 1000
        entropy, information = float((entr(share) + entr(1 - share)) / np.log(2)), 0.0
        if len(spikes_ms) and len(self.switches_ms):
            time_ms = np.arange(sample_ms / 2, self.duration_ms, sample_ms)
            on_hz, off_hz = (counts + PRIOR_SPIKES) / spans_s
            log_odds = self.switching.log_odds(spikes_ms, on_hz, off_hz, time_ms)
            surprise = np.logaddexp(0, np.where(self.at(time_ms), -log_odds, log_odds))
            information = entropy - float(surprise.mean() / np.log(2))
        rates = np.divide(counts, spans_s, out=np.full(2, np.nan), where=spans_s > 0)
        return {
            "rate_Hz": 1000 * len(spikes_ms) / self.duration_ms,
            "on_rate_Hz": float(rates[0]),
            "off_rate_Hz": float(rates[1]),
            "entropy_bit": entropy,
            "information_bit": information,
        }
