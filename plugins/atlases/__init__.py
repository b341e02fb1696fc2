"""The atlas formats beyond erpmodel's own, and the list of all."""
