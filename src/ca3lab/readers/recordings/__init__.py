"""Current-clamp recordings: ABF, NWB, Igor waves and delimited text.

`sheet`, `locate` and `plan` say which files a run uses. `load` then reads each in five steps:

1. `abf`, `nwb`, `igor` or `text` returns a `RawSweep` for each sweep, as the file gives it.
2. `padding` takes the filling off aborted sweeps, and `gap_free` cuts up a trace of several steps.
3. `traces` turns each voltage into a `Trace` in mV, and `clamp` sets aside what is in voltage clamp.
4. `steps` gives each sweep its step. In the `profiles` of its currents, `holding` finds the holding level and
   `pulses` the pulses; `stimulus` holds the protocol against the recorded current.
5. `amplitudes` settles the size of each step.

Only the first step knows about formats. At every step, what the user says in `Overrides` comes before
what the file says.
"""
