"""The readers, one module for each format.

A reader is called as `read(data, limits, alpha_is_data)`. It parses the header and leaves the pixels for
later. `alpha_is_data` matters only where a reader would otherwise alter the last channel: by dividing the
colour by it, or by taking an empty or unmarked one for padding.
"""
