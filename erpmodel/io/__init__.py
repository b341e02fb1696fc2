"""Reading and writing files: the one place that decodes input and publishes output."""
