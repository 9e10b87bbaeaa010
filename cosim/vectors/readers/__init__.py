"""A reader for each kind of capture file. Each gives a `Sheet`: rows of text, read as they are needed."""
