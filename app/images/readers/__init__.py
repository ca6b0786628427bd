"""One module a format, each with a `read` that parses the header and defers the pixels."""
