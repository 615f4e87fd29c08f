"""What changed between two frames, either of which may be known only by its counts.

Each of the two ``sides`` is read by the ``readers`` that both agree on, and gives ``summaries``.
Two frames are then ``stacked`` and measured as one. If a side is a profile, the engine gets
``tables`` of counts instead. ``comparison`` puts the result together, with the ``phrases`` that
say what changed. ``storage`` is the file format of a profile.
"""
