"""The writers, one module for each format. Each is given an `OutputImage`, which already fits the format.

If the format's row has `writes_strips`, the call is `write(image, output, file, threads, warnings)`.
Otherwise it is `write(image, output, threads, warnings)`, which returns the file's bytes.
"""
