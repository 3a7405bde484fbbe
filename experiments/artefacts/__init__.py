"""What goes out with a paper: a bundle of its runs, and the published figures to stand beside."""
