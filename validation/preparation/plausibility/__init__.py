"""Whether a solution can bear a verdict at all. These checks run before any test.

What is certainly wrong is refused, with the cause and the setting to change. A component that
alone is unusable is left out. A doubt becomes a warning, which stands beside the verdict.

`values` looks at the values as they were read, with `scatter`, `smoothing` and `dates`. `tides`
looks at the fitted tides and at the decoys. Sessions that overlap in time raise no doubt, because
they are clustered together. Every check returns what it finds, and changes nothing.
"""
