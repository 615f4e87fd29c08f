"""From the columns people have to the codes and floats that the statistics need.

``lookup`` finds a column, ``content`` works out what it holds (with ``storage``, ``objects``,
``numerals`` and ``dates``), and ``roles`` decides its use. ``levels`` and ``floats`` convert it.
``layout`` recognises a file that was read wrongly.
"""
