"""One module a format, each with a `write` for a picture that already fits the format."""
