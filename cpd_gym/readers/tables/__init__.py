"""Tables as people save them: the header, then cells as ids, numbers, dates and times."""
