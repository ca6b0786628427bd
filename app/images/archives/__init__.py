"""ZIP archives of images, such as CBZ comic books.

`reading` opens one within the limits, `names` says what each member is called in the result, and `writing`
packs the result. No name is ever used as a path: members go from memory to memory.
"""
