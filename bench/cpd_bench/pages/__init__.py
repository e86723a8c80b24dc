"""Tables, plots and self-contained HTML pages, in which users' text stays text."""
