"""Current-clamp recordings: ABF, NWB, Igor waves and delimited text.

`sheet`, `locate` and `plan` say which files a run uses. `load` then reads each in four steps:

1. `abf`, `nwb`, `igor` or `text` returns a `RawSweep` for each sweep, as the file gives it.
2. `traces` turns each voltage into a `Trace` in mV, and refuses what is no membrane potential.
3. `steps` gives each sweep its step, from the pulses that `pulses` finds in the current.
4. `amplitudes` settles the size of each step.

At every step, what the user says in `Overrides` comes before what the file says.
"""
