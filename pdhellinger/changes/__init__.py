"""What changed between two frames, either of which may be known only by its counts.

Each of the two ``sides`` is read by the ``readers`` that both agree on, and gives ``summaries``.
Two frames are then ``stacked`` and measured as one. If a side is a profile, the engine gets
``tables`` of counts instead. ``pairs`` says how each column is compared, ``measuring`` gives its
numbers, ``verdicts`` its status, and ``phrases`` what changed. ``profiles`` makes and adds the
contents of a profile, and ``storage`` is their file format.
"""
