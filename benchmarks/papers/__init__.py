"""One module for each paper: its printed figures, and the section of the validation page that checks them."""
