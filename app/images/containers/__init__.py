"""The structure of files, apart from their pixels.

Headers are parsed here, in Python, and not by the codecs: this runs in the server's process, where a file
must be able neither to crash a C library nor to make it allocate. The codecs' bindings also drop or
misreport much of what we keep (timing, colour codes, metadata).
"""
