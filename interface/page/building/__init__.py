"""Builds a case on the page, one step at a time. Until its last step, it need not be a valid one."""
