"""The summary, report and files of a sweep."""
