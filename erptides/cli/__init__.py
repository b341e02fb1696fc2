"""The command line. Commands import the libraries that they need only when they run."""
